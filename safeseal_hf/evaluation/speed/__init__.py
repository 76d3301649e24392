"""`safeseal bench speed`. Each figure is a ratio of things that take turns in one run, and so meet the same load."""
