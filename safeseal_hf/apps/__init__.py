"""The `safeseal` command, with the file formats, reports, proxy and demo behind it."""
