"""What a user trains a detector with: pairs, a collator and a trainer."""
