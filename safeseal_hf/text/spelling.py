"""Capitals, and the choice of "a" or "an"."""

import re

_VOWEL_SOUND = re.compile(r"hono|honest|hour|heir|(?!uni(?![nm]|d[^i])|unanim|u[bcfkrst][aeiou]|eu|on[c]?e\b)[aeiou]")


def cased_like(model: str, word: str) -> str:
    """`word`, with a capital first letter if `model` has one."""
    return word[0].upper() + word[1:] if model[0].isupper() else word


def article_for(word: str) -> str:
    return "an" if _VOWEL_SOUND.match(word.lower()) else "a"
