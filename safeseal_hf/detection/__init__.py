"""From a text and a key to a verdict."""
