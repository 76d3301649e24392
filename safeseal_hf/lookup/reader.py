"""The costly half of analysis: the parser and the encoder read a text, and leave a list of places."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

from .cleaning import CleanText, clean
from .encoder import Encoder, Expectation
from .language import english_flags
from .lexicon import Lexicon
from .parser import load_parser
from .protection.structure import protect_structure
from .segments import WORD, blocks, sentences
from .slots import Slot, find_slots
from .spans import Range, Spans

_SHORTEST_REPEAT = 4
_PARSER_LOCK = threading.Lock()


@dataclass(frozen=True)
class Place:
    slot: Slot
    expectation: Expectation


@dataclass(frozen=True)
class Word:
    start: int
    lemma: str
    is_noun: bool


@dataclass(frozen=True)
class ReadText:
    """Offsets are those of the clean text."""

    clean: CleanText
    places: list[Place]
    words: list[Word]
    """Every word of the English prose, protected or not."""
    is_foreign: bool
    """Whether most of the prose is in another language."""
    has_repeats: bool
    """Whether a sentence stands twice."""


def read(text: str, lexicon: Lexicon, encoder: Encoder, skip_repeats: bool = False) -> ReadText:
    cleaned = clean(text)
    text = cleaned.text
    protection = protect_structure(text)
    unprotected = protection.everything.blank(text)
    prose = list(sentences(protection.code.blank(text, "\n")))
    distinct = list(_first_occurrences(text, prose))
    has_repeats = len(distinct) < len(prose)
    if skip_repeats:
        prose = distinct
    flags = english_flags([text[slice(*span)] for span in prose], encoder.is_known)
    places: list[Place] = []
    words: list[Word] = []
    for start, end in blocks(text, compress(prose, flags)):
        if WORD.search(unprotected, start, end):
            _read_block(text[start:end], start, protection.everything, lexicon, encoder, places, words)
    running = protection.enclosed.blank(text)
    leaning = sum(
        (-1 if flag else 1) * len(running[slice(*span)].strip()) for span, flag in zip(prose, flags, strict=True)
    )
    return ReadText(cleaned, places, words, is_foreign=leaning > 0, has_repeats=has_repeats)


def _read_block(
    block: str,
    offset: int,
    protected: Spans,
    lexicon: Lexicon,
    encoder: Encoder,
    places: list[Place],
    words: list[Word],
) -> None:
    parser = load_parser()
    # The zone frees each block's strings, which spaCy would otherwise keep for good.
    with _PARSER_LOCK, parser.memory_zone():
        doc = parser(block)
        slots = list(find_slots(doc, offset, protected, lexicon))
        words += (Word(offset + t.idx, t.lemma_.lower(), t.pos_ in ("NOUN", "PROPN")) for t in doc if t.is_alpha)
    if slots:
        expectations = encoder.expect(block, [(slot.start - offset, slot.end - offset) for slot in slots])
        places += map(Place, slots, expectations)


def _first_occurrences(text: str, spans: list[Range]) -> Iterator[Range]:
    seen = set()
    for span in spans:
        words = tuple(WORD.findall(text, *span))
        if words not in seen or len(words) < _SHORTEST_REPEAT:
            yield span
        seen.add(words)
