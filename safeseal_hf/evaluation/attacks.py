"""Attacks: edits made without the key, to wear a mark down."""

import random
import re
from functools import cache

from ..lookup.language import FUNCTION_WORDS
from ..lookup.spelling import cased_like
from ..lookup.wordnet import load_wordnet

_WORD = re.compile(r"(?<![\w'’-])[A-Za-z]{3,}(?![\w'’-])")


def substitute(text: str, share: float, chance: random.Random) -> str:
    """Replaces this share of the content words that have a synonym in WordNet, each with a random one of any sense."""
    words = [match for match in _WORD.finditer(text) if _synonyms(match[0].lower())]
    chosen = {match.start() for match in chance.sample(words, round(share * len(words)))}

    def replacement(match: re.Match[str]) -> str:
        is_chosen = match.start() in chosen
        return cased_like(match[0], chance.choice(_synonyms(match[0].lower()))) if is_chosen else match[0]

    return _WORD.sub(replacement, text)


@cache
def _synonyms(word: str) -> list[str]:
    if word in FUNCTION_WORDS:
        return []
    wordnet = load_wordnet()
    names = {name for sense in wordnet.synsets(word) for name in sense.lemma_names()}
    own = {word, *(wordnet.morphy(word, pos) for pos in "nvar")}
    return sorted(name for name in names - own if name.isalpha() and name.islower())
