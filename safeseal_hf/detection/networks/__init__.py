"""The parts of a detector that are trained, and their inputs."""
