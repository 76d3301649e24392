"""Each study takes a contender, and yields entries for its result file."""
