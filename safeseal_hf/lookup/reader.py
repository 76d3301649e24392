"""The costly half of analysis: the parser and the encoder read a text, and leave a list of places."""

import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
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
class Block:
    """Prose that the parser and the encoder read at once."""

    start: int
    end: int
    slots: list[Slot]
    words: list[Word]
    entities: list[Range]


@dataclass(frozen=True)
class ParsedText:
    """Offsets are those of the clean text."""

    clean: CleanText
    blocks: list[Block]
    is_foreign: bool
    """Whether most of the prose is in another language."""
    has_repeats: bool
    """Whether a sentence stands twice."""

    @cached_property
    def words(self) -> list[Word]:
        """Every word of the English prose, protected or not."""
        return [word for block in self.blocks for word in block.words]


@dataclass(frozen=True)
class ReadText(ParsedText):
    places: list[Place]


def parse(text: str, lexicon: Lexicon, is_known: Callable[[str], bool], skip_repeats: bool = False) -> ParsedText:
    cleaned = clean(text)
    text = cleaned.text
    protection = protect_structure(text)
    unprotected = protection.everything.blank(text)
    prose = list(sentences(protection.code.blank(text, "\n")))
    distinct = list(_first_occurrences(text, prose))
    has_repeats = len(distinct) < len(prose)
    if skip_repeats:
        prose = distinct
    flags = english_flags([text[slice(*span)] for span in prose], is_known)
    parsed = [
        _parse_block(text, start, end, protection.everything, lexicon)
        for start, end in blocks(text, compress(prose, flags))
        if WORD.search(unprotected, start, end)
    ]
    running = protection.enclosed.blank(text)
    leaning = sum(
        (-1 if flag else 1) * len(running[slice(*span)].strip()) for span, flag in zip(prose, flags, strict=True)
    )
    return ParsedText(cleaned, parsed, is_foreign=leaning > 0, has_repeats=has_repeats)


def read(text: ParsedText, encoder: Encoder, known: Mapping[int, Expectation] | None = None) -> ReadText:
    """`known` expectations, by where a slot ends in the text as given, spare the encoder any block that they cover."""
    places: list[Place] = []
    for block in text.blocks:
        ends = [text.clean.source_range(slot.start, slot.end)[1] for slot in block.slots]
        if known and all(end in known for end in ends):
            places += map(Place, block.slots, (known[end] for end in ends))
        elif spans := [(slot.start - block.start, slot.end - block.start) for slot in block.slots]:
            places += map(Place, block.slots, encoder.expect(text.clean.text[block.start : block.end], spans))
    return ReadText(text.clean, text.blocks, text.is_foreign, text.has_repeats, places)


def _parse_block(text: str, start: int, end: int, protected: Spans, lexicon: Lexicon) -> Block:
    parser = load_parser()
    # The zone frees each block's strings, which spaCy would otherwise keep for good.
    with _PARSER_LOCK, parser.memory_zone():
        doc = parser(text[start:end])
        return Block(
            start,
            end,
            list(find_slots(doc, start, protected, lexicon)),
            [Word(start + t.idx, t.lemma_.lower(), t.pos_ in ("NOUN", "PROPN")) for t in doc if t.is_alpha],
            [(start + entity.start_char, start + entity.end_char) for entity in doc.ents],
        )


def _first_occurrences(text: str, spans: list[Range]) -> Iterator[Range]:
    seen = set()
    for span in spans:
        words = tuple(WORD.findall(text, *span))
        if words not in seen or len(words) < _SHORTEST_REPEAT:
            yield span
        seen.add(words)
