"""Measuring quality and detection on a folder of texts."""
