"""What every scheme's test offers. It is built without a key, and then serves any number of them."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol


class Rank(Protocol):
    """A word's number u under one key."""

    def __call__(self, lemma: str, context: str = "", /) -> int: ...


class Score(NamedTuple):
    start: int
    end: int
    value: float
    """A log-likelihood ratio: above zero the word speaks for the mark."""


class KeyedTest(Protocol):
    @property
    def min_p_value(self) -> float:
        """The least that any key could reach."""

    def is_too_short(self, fpr: float) -> bool:
        """Whether a marked text with so few sites would usually be missed."""

    def p_values(self, ranks: Sequence[Rank], ceiling: float = 1.0) -> list[float]:
        """One above `ceiling` may be given as 1, which is quicker."""

    def word_scores(self, rank: Rank) -> dict[str, float]: ...


class ExactTest(KeyedTest, Protocol):
    """Of one text, so that its words have places."""

    def scores(self, rank: Rank) -> list[Score]: ...

    def within(self, first: int, last: int) -> "ExactTest":
        """The test of a range of the words alone."""
