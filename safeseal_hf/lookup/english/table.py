"""The English table's candidates, which also tell a detector where a word may have come from."""

from typing import NamedTuple

from ..table import LookupTable, Site


class EnglishCandidate(NamedTuple):
    """A synonym from the lexicon, weighed at one site."""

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


EnglishSite = Site[EnglishCandidate]
EnglishTable = LookupTable[EnglishCandidate]
