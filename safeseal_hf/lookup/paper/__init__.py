"""The lookup table of scheme `paper`: a masked model proposes the words, and sentence similarity weighs them."""
