"""The subcommands. Each has `add_arguments` and `run`, and imports models late, so that bad input fails at once."""
