"""Marking the texts of a reply, whatever API carries them."""
