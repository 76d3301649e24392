"""Attacks that need no model. A word is whatever stands between spaces, unless a docstring says otherwise."""

import random
import re
from functools import cache

from ...models.wordnet import load_wordnet
from ...text.language import FUNCTION_WORDS
from ...text.spelling import cased_like

_WORD = re.compile(r"(?<![\w'’-])[A-Za-z]{3,}(?![\w'’-])")
_CYRILLIC = dict(zip("aceopxyijsABCEHKMOPTX", "асеорхуіјѕАВСЕНКМОРТХ", strict=True))


def delete(text: str, share: float, chance: random.Random) -> str:
    words = _spaced_words(text)
    gone = _drawn(len(words), share, chance)
    # A line break outlives the word before it.
    kept = (word if index not in gone else "\n" * word.count("\n") for index, word in enumerate(words))
    return "".join(kept)


def insert(text: str, share: float, chance: random.Random, filler: str) -> str:
    """Puts random words of `filler` before this share of the words."""
    words, others = _spaced_words(text), _WORD.findall(filler) or ["indeed"]
    chosen = _drawn(len(words), share, chance)
    return "".join(f"{chance.choice(others)} {word}" if index in chosen else word for index, word in enumerate(words))


def crop(text: str, share: float, chance: random.Random) -> str:
    """Keeps one run of this share of the words."""
    words = _spaced_words(text)
    count = round(share * len(words))
    first = chance.randint(0, len(words) - count)
    return "".join(words[first : first + count]).rstrip()


def dilute(text: str, filler: str) -> str:
    """Sets the text in the middle of as many words of `filler`."""
    others = _spaced_words(filler)[: len(text.split())]
    return "\n\n".join(["".join(others[: len(others) // 2]).strip(), text, "".join(others[len(others) // 2 :]).strip()])


def disguise(text: str, share: float, chance: random.Random) -> str:
    """Replaces this share of the letters that have a Cyrillic twin."""
    return "".join(_CYRILLIC[one] if one in _CYRILLIC and chance.random() < share else one for one in text)


def substitute(text: str, share: float, chance: random.Random) -> str:
    """Replaces this share of the content words that have a synonym in WordNet, each with a random one of any sense."""
    words = [match for match in _WORD.finditer(text) if _synonyms(match[0].lower())]
    chosen = {match.start() for match in chance.sample(words, round(share * len(words)))}

    def replacement(match: re.Match[str]) -> str:
        is_chosen = match.start() in chosen
        return cased_like(match[0], chance.choice(_synonyms(match[0].lower()))) if is_chosen else match[0]

    return _WORD.sub(replacement, text)


def _spaced_words(text: str) -> list[str]:
    return re.findall(r"\S+\s*", text)


def _drawn(count: int, share: float, chance: random.Random) -> set[int]:
    return set(chance.sample(range(count), round(share * count)))


@cache
def _synonyms(word: str) -> list[str]:
    if word in FUNCTION_WORDS:
        return []
    wordnet = load_wordnet()
    names = {name for sense in wordnet.synsets(word) for name in sense.lemma_names()}
    own = {word, *(wordnet.morphy(word, pos) for pos in "nvar")}
    return sorted(name for name in names - own if name.isalpha() and name.islower())
