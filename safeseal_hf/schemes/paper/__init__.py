"""Scheme `paper`, as printed: a masked model proposes words, and every site takes the winner of a tournament."""
