"""What "Try it" does with a visitor's text and key."""

import random
from dataclasses import dataclass

import torch

from ...detection.exact import judge
from ...detection.results import Detection
from ...detection.suspect import read_suspect
from ...errors import InputError
from ...evaluation.attacks.catalogue import Target, attacks
from ...evaluation.language_models import Generator
from ...evidence.weighing import rank_under
from ...keys import SafeSealKey
from ...lookup.parser import load_parser
from ...lookup.protection.parsed import protected_tokens
from ...lookup.protection.requested import term_ranges
from ...lookup.protection.structure import protect_structure
from ...lookup.segments import sentences
from ...lookup.spans import Spans
from ...lookup.table import LookupTable, Site
from ...marking.limits import Limits, Request
from ...marking.marker import Marker
from ...marking.results import MarkedText
from ...schemes import DEFAULT_FPR, PaperScheme, Scheme, get_scheme

MOST_CHARACTERS, MOST_FOR_PAPER = 10_000, 2_000
ATTACKS = {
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


@dataclass(frozen=True)
class Marking:
    original: str
    marked: MarkedText
    protected: Spans
    sites: list[Site]
    """With the candidates that were good enough to play."""
    scheme: Scheme


class Playground:
    """Its callers take turns, since the models are shared."""

    def __init__(self, model: str, device: torch.device) -> None:
        self._generator, self._device = Generator(model, str(device)), device

    def generate(self, prompt: str) -> str:
        """Up to the last whole sentence."""
        question = self._generator.as_question(_checked(prompt, MOST_FOR_PAPER, "prompt"))
        (text,) = self._generator.sample([question], _TOKENS, random.getrandbits(31), may_stop=True)
        ends = [end for _, end in sentences(text) if text[end - 1] in ".!?"]
        return text[: max(ends, default=None)].strip()

    def mark(self, text: str, key: SafeSealKey, scheme_name: str, strength: str, terms: str) -> Marking:
        scheme = get_scheme(scheme_name)
        is_paper = isinstance(scheme, PaperScheme)
        listed = _bounded(terms, "list of terms").split(",")
        limits = Limits().plus([term.strip() for term in listed if term.strip()], ())
        request = Request(_checked(text, MOST_FOR_PAPER if is_paper else MOST_CHARACTERS, "text"), limits)
        marker = Marker(scheme, scheme.strength(strength), rank_under(key, scheme.name), self._device)
        table = marker.analyzer.analyze(text)
        sites = marker.playing_sites(request, table)
        return Marking(text, marker.mark(request, table), _protected(request, table, is_paper), sites, scheme)

    def attack(self, text: str, title: str) -> str:
        target = Target(_checked(text, 2 * MOST_CHARACTERS, "text"), random.getrandbits(31), filler=text)
        return attacks("", str(self._device))[ATTACKS[title]].apply([target])[0]

    def detect(self, text: str, key: SafeSealKey, scheme: str) -> Detection:
        suspect = read_suspect(_checked(text, 2 * MOST_CHARACTERS, "text"), get_scheme(scheme), self._device)
        return judge(suspect, rank_under(key, scheme), DEFAULT_FPR)


def _protected(request: Request, table: LookupTable, is_paper: bool) -> Spans:
    clean = table.text.clean
    found = list(protect_structure(clean.text).everything)
    for block in table.text.blocks:
        found += block.entities
        with load_parser().memory_zone():
            doc = load_parser()(clean.text[block.start : block.end])
            tokens = [t for t in doc if t.like_num] if is_paper else [doc[i] for i in protected_tokens(doc)]
            found += [(block.start + t.idx, block.start + t.idx + len(t)) for t in tokens]
    given = term_ranges(request.text, request.limits.protect, False)
    return Spans([*(clean.source_range(*span) for span in found), *given])


def _checked(text: str, most: int, name: str) -> str:
    if not text or not text.strip():
        raise InputError(f"The {name} is empty.")
    return _bounded(text, name, most)


def _bounded(text: str, name: str, most: int = MOST_FOR_PAPER) -> str:
    if len(text) > most:
        raise InputError(f"The {name} has {len(text):,} characters, and this demo takes up to {most:,} here.")
    return text
