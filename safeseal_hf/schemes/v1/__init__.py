"""Scheme `v1`: the key ranks synonyms, and the marker puts in the safest few that make the text detectable."""
