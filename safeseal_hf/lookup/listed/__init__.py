"""The languages that are marked from a word list, with no model. Each is one file in `data/`."""
