"""What detection returns."""

from dataclasses import dataclass, field
from typing import Literal

Verdict = Literal["marked", "not_found", "too_short"]


@dataclass(frozen=True)
class WordEvidence:
    start: int
    end: int
    word: str
    score: float
    """A log-likelihood ratio: above zero the word speaks for the mark. A lemma's words share its score."""


@dataclass(frozen=True)
class Detection:
    verdict: Verdict
    """ "too_short" means that a marked text with so few sites would usually be missed."""
    p_value: float
    """The share of all keys under which this text would look as marked, or more so."""
    min_p_value: float
    """The least p-value that any key could reach on this text."""
    evidence: list[WordEvidence] = field(repr=False)
    probability: float | None = None
    """From a trained head, else None."""


@dataclass(frozen=True)
class Match:
    name: str
    p_value: float


@dataclass(frozen=True)
class Attribution:
    """Every p-value is corrected for the number of keys."""

    name: str | None
    """That of the best match, if there is any."""
    verdict: Verdict
    p_value: float
    min_p_value: float
    matches: list[Match]
    """All the keys that pass, best first."""


@dataclass(frozen=True)
class LemmaEvidence:
    word: str
    score: float


@dataclass(frozen=True)
class CorpusDetection(Attribution):
    texts: int
    """Copies count once."""
    evidence: list[LemmaEvidence] = field(repr=False)
    """Strongest first. Of many keys, it is the named one's."""


@dataclass(frozen=True)
class Passage:
    start: int
    end: int
    p_value: float
    """Corrected for the search, and for the number of keys."""
    name: str | None = None
    """Whose mark it is, where keys were given by name."""
