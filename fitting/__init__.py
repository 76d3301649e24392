"""Scripts that make the shipped lexicon data and weights from the labels. They are not in the wheel."""
