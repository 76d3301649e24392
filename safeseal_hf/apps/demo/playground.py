"""What "Try it" does with a visitor's text and key."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import torch

from ...detection.results import Detection
from ...detection.verdict import judge
from ...errors import InputError
from ...evaluation.attacks.catalogue import Target, attacks
from ...evaluation.language_models import Generator
from ...keys import SafeSealKey
from ...lookup.table import AnySite
from ...marking.marker import CheckingMarker
from ...marking.results import MarkedText
from ...schemes.base import DEFAULT_FPR
from ...schemes.registry import get_scheme, rank_under
from ...schemes.tables import TableScheme, with_table
from ...schemes.views import read_views
from ...text.protection.requested import term_ranges
from ...text.request import Limits, Request
from ...text.segments import WORD, sentences
from ...text.spans import Spans
from ..files.formats import TABLES, format_of
from ..files.records import Selection
from ..files.sources import source_of
from ..passages import LIKELY

MOST_CHARACTERS, MOST_IF_SLOW = 10_000, 2_000
ONE_WORD = "Change one word"
ATTACKS = {
    ONE_WORD: "",
    "Delete 10% of the words": "deletion",
    "Insert 10% more words": "insertion",
    "Keep only half": "cropping",
    "Swap in look-alike letters": "look-alikes",
    "Replace 10% with WordNet synonyms": "substitution-10",
    "Replace 30% with WordNet synonyms": "substitution-30",
    "Replace 70% with WordNet synonyms": "substitution-70",
    "Mark again with another key": "marked-again",
}
_TOKENS = 260
_ANY_WORD = "something"


@dataclass(frozen=True)
class Marking:
    original: str
    marked: MarkedText
    protected: Spans
    sites: Sequence[AnySite]
    """The sites, each with the candidates that were good enough to be chosen."""
    scheme: TableScheme


class Playground:
    """Generates, marks, attacks and tests texts for visitors. Callers must take turns, as the models are shared."""

    def __init__(self, model: str, device: torch.device) -> None:
        self._generator, self._device = Generator(model, str(device)), device

    def generate(self, prompt: str) -> str:
        """The model's answer to the prompt, cut after its last whole sentence."""
        question = self._generator.as_question(_checked(prompt, MOST_IF_SLOW, "prompt"))
        (text,) = self._generator.sample([question], _TOKENS, random.getrandbits(31), may_stop=True)
        ends = [end for _, end in sentences(text) if text[end - 1] in ".!?"]
        return text[: max(ends, default=None)].strip()

    def mark(self, text: str, key: SafeSealKey, scheme_name: str, strength: str, terms: str) -> Marking:
        scheme = with_table(get_scheme(scheme_name), "the demo")
        listed = _bounded(terms, "list of terms").split(",")
        limits = Limits().plus([term.strip() for term in listed if term.strip()], ())
        request = Request(_checked(text, MOST_IF_SLOW if scheme.is_slow else MOST_CHARACTERS, "text"), limits)
        checker, analyzer = CheckingMarker(scheme, key, strength, self._device), scheme.analyzer(self._device)
        table = analyzer.analyze(text)
        marked = checker.checked(
            scheme.marker(rank_under(key, scheme.name), strength, self._device).mark(request, table)
        )
        protected = Spans([*analyzer.protected(table.text), *term_ranges(text, limits.protect)])
        return Marking(text, marked, protected, scheme.playing_sites(request, table, strength), scheme)

    def read(self, path: Path) -> str:
        """The text of an uploaded document, which is then deleted."""
        try:
            if format_of(path.name) in TABLES:
                raise InputError(f"{path.name} is a table. This demo takes one document.")
            text = "\n\n".join(record.text for record in source_of(str(path), Selection()).records() if record.cells)
        except InputError as error:
            raise InputError(str(error).replace(str(path), path.name)) from None
        finally:
            path.unlink(missing_ok=True)
        return _checked(text, 2 * MOST_CHARACTERS, "document")

    def attack(self, text: str, title: str) -> str:
        target = Target(_checked(text, 2 * MOST_CHARACTERS, "text"), random.getrandbits(31), filler=text)
        if title == ONE_WORD:
            return _with_one_word_changed(text, target.chance)
        return attacks("", str(self._device))[ATTACKS[title]].apply([target])[0]

    def detect(self, text: str, key: SafeSealKey, scheme: str) -> Detection:
        suspect = read_views(get_scheme(scheme), _checked(text, 2 * MOST_CHARACTERS, "text"), self._device)
        found = judge(suspect, rank := rank_under(key, scheme), DEFAULT_FPR)
        return replace(found, seals=suspect.seals(rank, LIKELY)) if found.verdict == "marked" else found


def _with_one_word_changed(text: str, chance: random.Random) -> str:
    if not (words := [word for word in WORD.finditer(text) if word[0].islower() and word[0] != _ANY_WORD]):
        raise InputError("The text has no word to change.")
    word = chance.choice(words)
    return text[: word.start()] + _ANY_WORD + text[word.end() :]


def _checked(text: str, most: int, name: str) -> str:
    if not text or not text.strip():
        raise InputError(f"The {name} is empty.")
    return _bounded(text, name, most)


def _bounded(text: str, name: str, most: int = MOST_IF_SLOW) -> str:
    if len(text) > most:
        raise InputError(f"The {name} has {len(text):,} characters, and this demo takes up to {most:,} here.")
    return text
