"""`safeseal demo`."""
