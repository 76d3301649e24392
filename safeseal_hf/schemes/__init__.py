"""Schemes: the recipes for marking a text and for reading its mark. `base` has the protocol, and each its folder."""
