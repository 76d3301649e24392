"""The lookup table: where a text may change, and to what."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # Reading a table needs no model.
    from .reader import Place, ReadText


@dataclass(frozen=True)
class Candidate:
    lemma: str
    word: str
    """Inflected and cased for the site."""
    fit: float
    """The chance that putting it in is fine; 0 where that is not allowed."""
    back_fit: float
    """The same for the edit from it to the site's word."""
    gap: float
    """Its masked log-probability, less that of the site's word."""


@dataclass(frozen=True)
class Site:
    start: int
    end: int
    """Offsets in the text as given."""
    lemma: str
    position: int
    """How many words come before it."""
    term: str | None
    """Sites that share a term name one thing, so they change together or not at all."""
    candidates: tuple[Candidate, ...]
    place: "Place" = field(repr=False, compare=False)


@dataclass(frozen=True)
class LookupTable:
    sites: tuple[Site, ...]
    text: "ReadText" = field(repr=False)

    @property
    def word_count(self) -> int:
        """The words of English prose."""
        return len(self.text.words)
