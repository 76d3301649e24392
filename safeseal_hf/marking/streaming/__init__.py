"""Marking text as it arrives, about a sentence behind."""
