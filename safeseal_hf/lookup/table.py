"""The lookup table: where a text may change, and to what."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:  # Reading a table needs no model.
    from .coherence import Coherence
    from .reader import Place, ReadText


class Candidate(NamedTuple):
    lemma: str
    word: str
    """Inflected and cased for the site."""
    fit: float = 0.0
    """The chance that putting it in is fine; 0 where that is not allowed."""
    back_fit: float = 0.0
    """The same for the edit from it to the site's word."""
    share: float = 0.0
    """The chance that an author would write it, rather than the site's word."""
    kin_fit: float = 0.0
    """Where some third word could have become either of the two: the lesser of those two fits."""
    kin_share: float = 0.0
    """That third word's share."""


@dataclass(frozen=True, slots=True)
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
    coherence: "Coherence | None" = field(default=None, repr=False, compare=False)
    """The rules across edits, if the scheme has applied any."""

    @property
    def word_count(self) -> int:
        """The words of English prose."""
        return len(self.text.words)
