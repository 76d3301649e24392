"""From a lookup table and a key to marked text."""
