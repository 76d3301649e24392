"""What detection returns."""

from dataclasses import dataclass, field
from typing import Literal

from ..schemes.base import Seal

Verdict = Literal["marked", "not_found", "too_short"]
Basis = Literal["seal", "preference", "both", "combination"]
"""The layer that is significant alone, or both, or neither but their combination."""


@dataclass(frozen=True)
class WordEvidence:
    start: int
    end: int
    word: str
    score: float
    """A log-likelihood ratio: above zero the word speaks for the mark. A lemma's words share its score."""


@dataclass(frozen=True)
class Detection:
    """The result of testing one text under one key."""

    verdict: Verdict
    """ "too_short" means that a marked text with so few sites would usually be missed."""
    p_value: float
    """The share of all keys under which this text would look as marked, or more so."""
    min_p_value: float
    """The least p-value that the word preference could reach on this text, or `p_value` if a seal makes that less."""
    evidence: list[WordEvidence] = field(repr=False)
    probability: float | None = None
    """From a trained head, else None."""
    reason: str | None = None
    """Why the text could not be judged: too few words, another language, or nothing but code. Else None."""
    seals: list[Seal] = field(default_factory=list)
    """The passages that are word for word as the key's marker gave them out, each significant at `fpr`."""
    preference_p_value: float = 1.0
    """The p-value of the word preference alone, which survives editing, but can be learned and forged."""
    basis: Basis | None = None
    """What the verdict "marked" rests on."""


@dataclass(frozen=True)
class Match:
    name: str
    p_value: float


@dataclass(frozen=True)
class Attribution:
    """Which of several keys marked a text. Every p-value is corrected for the number of keys."""

    name: str | None
    """The name of the best key that passes, or None."""
    verdict: Verdict
    p_value: float
    min_p_value: float
    matches: list[Match]
    """All the keys that pass, best first."""
    reason: str | None = field(default=None, kw_only=True)
    seals: list[Seal] = field(default_factory=list, kw_only=True)
    preference_p_value: float | None = field(default=None, kw_only=True)
    basis: Basis | None = field(default=None, kw_only=True)
    """These four are as for `Detection`, under the key that is named. A corpus has none."""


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
