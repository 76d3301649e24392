"""The watermarks that the benchmark compares."""
