"""The seal: a passage whose keyed hash is small. Finding one takes the key alone, and no model."""
