"""The key-free language work: from a text to its lookup table."""
