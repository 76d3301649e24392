"""Edits of grammar, which bring in no new content word. No key ranks them, so only a seal can use them."""
