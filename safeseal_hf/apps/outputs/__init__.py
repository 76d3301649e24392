"""Writing what a command makes, so that nothing is lost, replaced or opened to others by accident."""
