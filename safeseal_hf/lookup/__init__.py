"""From a text to its lookup table. Nothing here sees a key."""
