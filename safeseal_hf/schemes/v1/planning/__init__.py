"""Choosing the edits of `v1`, for a whole text or a stream."""
