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
