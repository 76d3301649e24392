"""The lookup table of English: a lexicon lists the candidates, and a small model weighs each in its context."""
