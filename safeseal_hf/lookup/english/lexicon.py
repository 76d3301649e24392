"""The lexicon: which word may stand for which, and when. `docs/lexicon.md` describes its files."""

import math
import re
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

from ..sites import Neighbours
from .data_files import DATA, read_rows

FRAMES = ("obj", "intr", "to", "ing", "that", "wh", "objto", "bare", "two", "adj")
FORMS = {"n": ("NN", "NNS"), "v": ("VB", "VBZ", "VBD", "VBN", "VBG")}
UNINFLECTED = "-"
UNSEEN_RATE = 0.02


@dataclass(frozen=True)
class Condition:
    """Where a pair applies: one of the `wanted` sets of tags is present, if there are any, and none of the `barred`."""

    wanted: tuple[frozenset[str], ...]
    barred: tuple[frozenset[str], ...]

    def holds(self, tags: frozenset[str]) -> bool:
        return (not self.wanted or any(map(tags.issuperset, self.wanted))) and not any(
            map(tags.issuperset, self.barred)
        )


@cache
def parse_condition(text: str) -> Condition:
    """Parses the lexicon's `when` column."""
    wanted: list[frozenset[str]] = []
    barred: list[frozenset[str]] = []
    for clause in text.split():
        choices = []
        for part in clause.removeprefix("!").split("&"):
            sign = part[0] if part[0] in "<>~" else ""
            choices.append([sign + name for name in part.removeprefix(sign).split("|")])
        (barred if clause[0] == "!" else wanted).extend(map(frozenset, product(*choices)))
    return Condition(tuple(wanted), tuple(barred))


class Pair(NamedTuple):
    """One line of the lexicon: `substitute` may replace `lemma`."""

    lemma: str
    pos: str
    substitute: str
    grade: str
    tone: str
    when: str

    @property
    def condition(self) -> Condition:
        return parse_condition(self.when)


class Reading(NamedTuple):
    """One way to read a word or phrase as it is spelled."""

    lemma: str
    pos: str
    form: str


class Lexicon:
    """The pairs, inflections, fixed phrases and base rates, indexed for look-up.

    `leaving` and `arriving` hold the pairs from and to each (lemma, part of speech).
    """

    def __init__(self, folder: Path = DATA) -> None:
        self.pairs = [Pair(*row) for row in read_rows(folder / "lexicon.tsv")]
        self.leaving: dict[tuple[str, str], list[Pair]] = {}
        self.arriving: dict[tuple[str, str], list[Pair]] = {}
        for pair in self.pairs:
            self.leaving.setdefault((pair.lemma, pair.pos), []).append(pair)
            self.arriving.setdefault((pair.substitute, pair.pos), []).append(pair)

        inflected = {(lemma, pos): forms.split(",") for lemma, pos, forms in read_rows(folder / "forms.tsv")}
        self._spellings: dict[Reading, str] = {}
        self.readings: dict[str, list[Reading]] = {}
        for lemma, pos in sorted({*self.leaving, *self.arriving}):
            forms = zip(FORMS[pos], inflected[lemma, pos], strict=True) if pos in FORMS else [(UNINFLECTED, lemma)]
            for form, spelling in forms:
                if spelling:
                    self._spellings[Reading(lemma, pos, form)] = spelling
                    self.readings.setdefault(spelling, []).append(Reading(lemma, pos, form))

        # By the guarded word and a word that must stand beside it, since a common word is in hundreds of phrases.
        self._phrases: dict[str, dict[str, list[tuple[list[str], list[str]]]]] = {}
        for (phrase,) in read_rows(folder / "phrases.tsv"):
            for left, lemma, right in _guarded_words(phrase):
                beside = next((word for word in (*left[-1:], *right[:1]) if word != "*"), "*")
                self._phrases.setdefault(lemma, {}).setdefault(beside, []).append((left[::-1], right))

        self.idioms = frozenset(idiom for (idiom,) in read_rows(folder / "idioms.tsv"))
        """Figures of speech among the lemmas. No edit takes one out or puts one in, though marked text may have."""

        self.rates = {lemma: float(rate) for lemma, rate in read_rows(folder / "rates.tsv")}
        """How often each lemma is a site, per 10,000 words of unmarked text."""

    def log_rate(self, lemma: str) -> float:
        return math.log(self.rates.get(lemma, 0.0) + UNSEEN_RATE)

    def spell(self, lemma: str, pos: str, form: str) -> str | None:
        """A lemma in the given form, or None where it has no such form, like the plural of "advice"."""
        return self._spellings.get(Reading(lemma, pos, form))

    def in_fixed_phrase(self, names: tuple[str, ...], left: Neighbours, right: Neighbours) -> bool:
        """Whether a word makes a fixed phrase with these neighbours. `names` are its lemma and spelling."""
        nearest = nearest_words(left, right)
        return any(
            _follows(before, left) and _follows(after, right)
            for name in set(names)
            if (phrases := self._phrases.get(name))
            for beside in nearest & phrases.keys()
            for before, after in phrases[beside]
        )

    def fixed_beside(self, *names: str) -> frozenset[str]:
        """The words that stand next to this one in its fixed phrases.

        It is a quick filter: unless one of them is among its `nearest_words`, the word is in no fixed phrase.
        """
        return frozenset(beside for name in names for beside in self._phrases.get(name, ()))


def nearest_words(left: Neighbours, right: Neighbours) -> set[str]:
    """The spelling and lemma of the word on either side, and the wildcard "*"."""
    return {"*", *(left[0] if left else ()), *(right[0] if right else ())}


def _guarded_words(phrase: str) -> list[tuple[list[str], str, list[str]]]:
    """(left, word, right) for each word that a phrase guards: the part in brackets, or else every word."""
    if "[" in phrase and (guarded := re.fullmatch(r"(.*)\[(.+)\](.*)", phrase)):
        return [(guarded[1].split(), guarded[2], guarded[3].split())]
    words = phrase.split()
    return [(words[:index], word, words[index + 1 :]) for index, word in enumerate(words)]


def _follows(pattern: list[str], words: Neighbours) -> bool:
    """Whether `words` begin with the pattern, in which "*" stands for up to two words."""
    if not pattern:
        return True
    if pattern[0] == "*":
        return any(_follows(pattern[1:], words[skipped:]) for skipped in range(3))
    return bool(words) and pattern[0] in words[0] and _follows(pattern[1:], words[1:])


@cache
def load_lexicon() -> Lexicon:
    return Lexicon()
