"""The parts of a text that no edit may touch."""
