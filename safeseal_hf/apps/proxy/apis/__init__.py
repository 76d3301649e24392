"""An adapter for each API. It rebuilds a reply from known fields alone, since any other might repeat the text."""
