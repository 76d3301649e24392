"""The lookup table: where a text may change, and to what."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar

from ..models.encoder import Expectation
from .listed.sites import ListedSite
from .listed.table import ListedTable, listed_table
from .reader import ReadText
from .sites import ParsedSite

REFERENT_REACH = 200
"""How many words apart two mentions of one thing may be, and still have to change together."""


class Candidate(Protocol):
    """A word or phrase that could stand at a site. Each analyzer has a named tuple with these fields, and its own."""

    @property
    def lemma(self) -> str: ...

    @property
    def word(self) -> str:
        """Inflected and cased for the site."""

    @property
    def fit(self) -> float:
        """How safe it is to put in, from 0 to 1. At 0 it is not allowed."""


C = TypeVar("C", bound=Candidate)


@dataclass(frozen=True, slots=True)
class Site(Generic[C]):
    """A row of the table: a word or phrase of the text, and the candidates for its place."""

    start: int
    end: int
    """Offsets in the text as given."""
    lemma: str
    position: int
    """How many words come before it."""
    referent: str | None
    """The thing that it names. Sites that share one change together or not at all."""
    candidates: tuple[C, ...]
    parsed: ParsedSite = field(repr=False, compare=False)
    expectation: Expectation = field(repr=False, compare=False)


AnySite = Site[Any] | ListedSite


@dataclass(frozen=True)
class LookupTable(Generic[C]):
    """A text's sites, in order. It depends on no key, so one table serves any number of them."""

    sites: tuple[Site[C], ...]
    text: ReadText = field(repr=False)

    @property
    def word_count(self) -> int:
        """The number of words of English prose."""
        return len(self.text.words)

    @cached_property
    def listed(self) -> ListedTable:
        """The rows for the prose that is not English."""
        return listed_table(self.text)

    def listed_as(self, language: str | None, settled: int = 0) -> ListedTable:
        """Those rows from `settled` on, with all such prose taken to be in `language` if one is named."""
        return listed_table(self.text, language, settled) if language or settled else self.listed


def sites_in(text: ReadText, referent_of: Callable[[ParsedSite], str | None] = lambda _: None) -> list[Site[Any]]:
    """The sites that the encoder has read, as yet without candidates."""
    starts = [word.start for word in text.words]
    return [
        Site(
            *text.clean.source_range(parsed.start, parsed.end),
            lemma=parsed.lemma,
            position=bisect_left(starts, parsed.start),
            referent=referent_of(parsed),
            candidates=(),
            parsed=parsed,
            expectation=text.expectations[parsed.start],
        )
        for block in text.blocks
        for parsed in block.sites
        if parsed.start in text.expectations
    ]


def fellows_of(sites: Sequence[Site[C]]) -> list[list[Site[C]]]:
    """For each site, the sites nearby that name the same thing, itself among them."""
    by_referent: dict[str | None, list[Site[C]]] = defaultdict(list)
    for site in sites:
        by_referent[site.referent].append(site)
    positions = {referent: [site.position for site in group] for referent, group in by_referent.items()}
    return [
        by_referent[site.referent][within_reach(positions[site.referent], site.position, REFERENT_REACH)]
        if site.referent
        else [site]
        for site in sites
    ]


def within_reach(positions: list[int], centre: int, reach: int) -> slice:
    return slice(bisect_left(positions, centre - reach), bisect_right(positions, centre + reach))
