"""The costly half of analysis: the parser finds a text's sites, and the encoder reads the context of each."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import compress

from spacy.tokens import Doc

from ..models.encoder import Expectation
from ..models.parser import parsing
from ..stopping import stop_if_unwanted
from ..text.characters import CleanText
from ..text.cleaning import clean
from ..text.language import english_flags
from ..text.protection.structure import Protection, protect_structure
from ..text.segments import WORD, blocks, sentences
from ..text.spans import Range, Spans
from .sites import ParsedSite, Rewording

SiteFinder = Callable[[Doc, int, Spans], Iterable[ParsedSite | Rewording]]
"""It takes a parsed block, where that starts in the text, and what is protected."""

_SHORTEST_REPEAT = 4
_CARRIED_CONTEXT = 120
_MOSTLY = 0.9
_FEWEST_WORDS = 8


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
    sites: list[ParsedSite]
    words: list[Word]
    entities: list[Range]
    context_start: int
    """Where the encoder begins to read: before `start`, if a stream has cut the block off from what it goes on."""
    rewordings: list[Rewording]


@dataclass(frozen=True)
class ParsedText:
    """A text as the parser has read it, block by block. Offsets are those of the clean text."""

    clean: CleanText
    blocks: list[Block]
    is_foreign: bool
    """Whether most of the prose is in another language."""
    is_protected: bool
    """Whether the text is nearly all code, quotation or other wording that never changes."""
    has_repeats: bool
    """Whether a sentence stands twice."""
    given: str
    foreign: list[Range]
    """The sentences that are not English."""
    may_go_on: bool

    @cached_property
    def words(self) -> list[Word]:
        """Every word of the English prose, protected or not."""
        return [word for block in self.blocks for word in block.words]


@dataclass(frozen=True)
class ReadText(ParsedText):
    """A parsed text that the encoder has read too."""

    expectations: Mapping[int, Expectation]
    """By where each site starts in the clean text."""


def parse(
    text: str,
    find_sites: SiteFinder,
    is_known: Callable[[str], bool],
    skip_repeats: bool = False,
    settled: ParsedText | None = None,
) -> ParsedText:
    """Cleans and parses a text, and finds its sites. A stream passes `settled`, the parse of how `text` begins."""
    given = text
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
        _parse_block(text, span, _context_start(text, span[0], kept), protection.everything, find_sites)
        for span in blocks(text, (span for span in compress(prose, flags) if span[0] >= done))
        if WORD.search(unprotected, *span)
    ]
    running = protection.enclosed.blank(text)
    leaning = sum(
        (-1 if flag else 1) * len(running[slice(*span)].strip()) for span, flag in zip(prose, flags, strict=True)
    )
    foreign = [span for span, flag in zip(prose, flags, strict=True) if not flag]
    is_protected = _is_protected(text, protection, leaning > 0)
    return ParsedText(cleaned, [*kept, *parsed], leaning > 0, is_protected, has_repeats, given, foreign, bool(settled))


def read(
    text: ParsedText,
    expect: Callable[[str, list[Range]], list[Expectation]],
    known: Mapping[int, Expectation] | None = None,
    settled: ReadText | None = None,
) -> ReadText:
    """Runs the encoder over each block, unless `known` has all its sites, by where they end in the text as given."""
    expectations = dict(settled.expectations) if settled else {}
    for block in text.blocks[len(settled.blocks) if settled else 0 :]:
        ends, first = [text.clean.source_range(site.start, site.end)[1] for site in block.sites], block.context_start
        starts = [site.start for site in block.sites]
        if known and all(end in known for end in ends):
            expectations.update(zip(starts, (known[end] for end in ends), strict=True))
        elif spans := [(site.start - first, site.end - first) for site in block.sites]:
            expectations.update(zip(starts, expect(text.clean.text[first : block.end], spans), strict=True))
    return ReadText(**{one.name: getattr(text, one.name) for one in fields(ParsedText)}, expectations=expectations)


def _is_protected(text: str, protection: Protection, is_foreign: bool) -> bool:
    """Whether nearly all of a text is protected. Being very short or in another script does not count as that."""

    def hides(spans: Spans) -> bool:
        return len("".join(spans.blank(text).split())) < (1 - _MOSTLY) * len("".join(text.split()))

    is_long = len(text.split(None, _FEWEST_WORDS)) > _FEWEST_WORDS
    return hides(Spans([*protection.code, *protection.enclosed])) or (
        is_long and not is_foreign and hides(protection.everything)
    )


def _context_start(text: str, start: int, settled: list[Block]) -> int:
    if not settled or text[settled[-1].end : start].strip():
        return start
    earliest = start - _CARRIED_CONTEXT
    return settled[-1].start if settled[-1].start >= earliest else text.find(" ", earliest, start) + 1 or start


def _parse_block(text: str, span: Range, context_start: int, protected: Spans, find_sites: SiteFinder) -> Block:
    stop_if_unwanted()
    start, end = span
    with parsing() as parser:
        doc = parser(text[start:end])
        found = list(find_sites(doc, start, protected))
        return Block(
            start,
            end,
            [one for one in found if isinstance(one, ParsedSite)],
            [Word(start + t.idx, t.lemma_.lower(), t.pos_ in ("NOUN", "PROPN")) for t in doc if t.is_alpha],
            [(start + entity.start_char, start + entity.end_char) for entity in doc.ents],
            context_start,
            [one for one in found if isinstance(one, Rewording)],
        )


def _first_occurrences(text: str, spans: list[Range]) -> Iterator[Range]:
    seen = set()
    for span in spans:
        words = tuple(WORD.findall(text, *span))
        if words not in seen or len(words) < _SHORTEST_REPEAT:
            yield span
        seen.add(words)
