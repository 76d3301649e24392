"""The public metrics, and the benchmark behind `safeseal bench`."""
