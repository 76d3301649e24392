"""The costly half of analysis: the parser and the encoder read a text, and leave a list of places."""

import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

from spacy.tokens import Doc

from .cleaning import CleanText, clean
from .encoder import Expectation
from .language import english_flags
from .parser import load_parser
from .protection.structure import protect_structure
from .segments import WORD, blocks, sentences
from .slots import Slot
from .spans import Range, Spans

SlotFinder = Callable[[Doc, int, Spans], Iterable[Slot]]
"""It takes a parsed block, where that starts in the text, and what is protected."""

_SHORTEST_REPEAT = 4
_CARRIED_CONTEXT = 120
_PARSER_LOCK = threading.Lock()


@dataclass(frozen=True, slots=True)
class Place:
    slot: Slot
    expectation: Expectation


@dataclass(frozen=True, slots=True)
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
    context_start: int
    """Where the encoder begins to read: before `start`, if a stream has cut the block off from what it goes on."""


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


def parse(
    text: str,
    find_slots: SlotFinder,
    is_known: Callable[[str], bool],
    skip_repeats: bool = False,
    settled: ParsedText | None = None,
) -> ParsedText:
    """A stream passes what it has `settled`: the parse of how `text` begins, which is kept as it is."""
    cleaned = settled.clean.followed_by(clean(text[settled.clean.source_length :])) if settled else clean(text)
    text, kept = cleaned.text, settled.blocks if settled else []
    protection = protect_structure(text, may_go_on=settled is not None)
    unprotected = protection.everything.blank(text)
    without_code = protection.code.blank(text, "\n")
    done = len(settled.clean.text) if settled else 0
    prose = [*sentences(without_code[:done]), *((a + done, b + done) for a, b in sentences(without_code[done:]))]
    distinct = list(_first_occurrences(text, prose))
    has_repeats = len(distinct) < len(prose)
    if skip_repeats:
        prose = distinct
    flags = english_flags([text[slice(*span)] for span in prose], is_known)
    parsed = [
        _parse_block(text, span, _context_start(text, span[0], kept), protection.everything, find_slots)
        for span in blocks(text, (span for span in compress(prose, flags) if span[0] >= done))
        if WORD.search(unprotected, *span)
    ]
    running = protection.enclosed.blank(text)
    leaning = sum(
        (-1 if flag else 1) * len(running[slice(*span)].strip()) for span, flag in zip(prose, flags, strict=True)
    )
    return ParsedText(cleaned, [*kept, *parsed], is_foreign=leaning > 0, has_repeats=has_repeats)


def read(
    text: ParsedText,
    expect: Callable[[str, list[Range]], list[Expectation]],
    known: Mapping[int, Expectation] | None = None,
    settled: ReadText | None = None,
) -> ReadText:
    """`known` expectations, by where a slot ends in the text as given, spare the encoder any block that they cover."""
    places = list(settled.places) if settled else []
    for block in text.blocks[len(settled.blocks) if settled else 0 :]:
        ends, first = [text.clean.source_range(slot.start, slot.end)[1] for slot in block.slots], block.context_start
        if known and all(end in known for end in ends):
            places += map(Place, block.slots, (known[end] for end in ends))
        elif spans := [(slot.start - first, slot.end - first) for slot in block.slots]:
            places += map(Place, block.slots, expect(text.clean.text[first : block.end], spans))
    return ReadText(text.clean, text.blocks, text.is_foreign, text.has_repeats, places)


def _context_start(text: str, start: int, settled: list[Block]) -> int:
    if not settled or text[settled[-1].end : start].strip():
        return start
    earliest = start - _CARRIED_CONTEXT
    return settled[-1].start if settled[-1].start >= earliest else text.find(" ", earliest, start) + 1 or start


def _parse_block(text: str, span: Range, context_start: int, protected: Spans, find_slots: SlotFinder) -> Block:
    parser, (start, end) = load_parser(), span
    # The zone frees each block's strings, which spaCy would otherwise keep for good.
    with _PARSER_LOCK, parser.memory_zone():
        doc = parser(text[start:end])
        return Block(
            start,
            end,
            list(find_slots(doc, start, protected)),
            [Word(start + t.idx, t.lemma_.lower(), t.pos_ in ("NOUN", "PROPN")) for t in doc if t.is_alpha],
            [(start + entity.start_char, start + entity.end_char) for entity in doc.ents],
            context_start,
        )


def _first_occurrences(text: str, spans: list[Range]) -> Iterator[Range]:
    seen = set()
    for span in spans:
        words = tuple(WORD.findall(text, *span))
        if words not in seen or len(words) < _SHORTEST_REPEAT:
            yield span
        seen.add(words)
