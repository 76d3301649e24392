"""Attacks: what someone without the key can do to wear a mark down, or to forge it."""
