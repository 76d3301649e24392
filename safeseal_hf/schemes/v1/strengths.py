"""The strengths of `v1`: how much risk each takes for how much evidence."""

import math
from dataclasses import dataclass

LONG_STRETCH = 240

Prices = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Strength:
    """How much risk the marker accepts for a stretch of text."""

    least_fit: float
    prices: Prices
    """(p-value, price) steps: until that p-value is reached, accept `price` expected bad edits per nat of evidence."""
    long: "Strength | None" = None
    """The strength to use instead in a stretch that is long enough to name one key among many."""

    def at(self, words: int) -> "Strength":
        """The strength for a stretch of this many words."""
        return self.long if self.long and words >= LONG_STRETCH else self

    def scaled(self, share: float) -> "Strength":
        """The same for a view that gets only this share of the false positives, and so needs lower p-values."""
        prices = tuple((level * share, price) for level, price in self.prices)
        return Strength(self.least_fit, prices, self.long and self.long.scaled(share))

    @property
    def goal(self) -> float:
        """The p-value below which evidence is worth no more risk."""
        return self.prices[-1][0]

    def worth(self, p_value: float) -> float:
        """How many expected bad edits it is worth to bring a p-value from 1 down to this one."""
        total, upper = 0.0, 1.0
        for level, price in self.prices:
            total += price * max(0.0, math.log(upper / max(level, p_value)))
            upper = level
        return total


@dataclass(frozen=True)
class Sealing:
    """What the search for a seal may spend. All but the first are in expected bad edits."""

    least_fit: float
    worth: float
    """The worth of a seal by which the text is found."""
    pull: float
    """The cost of losing a nat of the preference's evidence."""
    reward: float
    """The worth of gaining one."""
    long_worth: float
    """What more a long text's seal is worth if it also counts beneath other text, or among many keys."""
    is_beside: bool = False
    """Whether the preference is found alone, so that the seal need only be significant by itself."""


@dataclass(frozen=True)
class ListBudget:
    """The least fit of an edit from a word list, by what it is for."""

    preference: float
    unsealed: float
    seal: float


@dataclass(frozen=True)
class Budget:
    preference: Strength
    sealing: Sealing
    """Where the text would not be found without a seal."""
    sealing_beside: Sealing
    """Where the preference is found alone, and a seal only adds to that."""
    unsealed: Strength
    """The preference where it cannot count on a seal, as in a stream."""
    lists: ListBudget


def _strength(least_fit: float, prices: Prices, ending: Prices, long_ending: Prices) -> Strength:
    return Strength(least_fit, prices + ending, long=Strength(least_fit, prices + long_ending))


_SAFEST = Strength(0.95, ((4e-4, 0.07), (1e-6, 0.02)))
_BALANCED = _strength(
    0.7,
    ((0.05, 0.1), (0.01, 0.2), (2e-3, 0.4), (5e-4, 0.3)),
    ((2e-4, 0.18), (3e-5, 0.1)),
    ((2e-5, 0.2), (1e-6, 0.06)),
)
_STRONG = _strength(0.1, ((0.05, 0.4), (3e-3, 3.0), (3e-4, 1.0)), ((1e-8, 0.1),), ((3e-6, 1.0), (1e-8, 0.1)))
BUDGETS = {
    "light": Budget(
        Strength(0.95, ()),
        Sealing(0.8, 0.6, 0.004, 0.004, 0.15),
        Sealing(0.9, 0.3, 0.004, 0.004, 0.15, is_beside=True),
        _SAFEST,
        ListBudget(1.0, 0.96, 0.9),
    ),
    "balanced": Budget(
        _BALANCED,
        Sealing(0.6, 2.0, 0.08, 0.06, 1.0),
        Sealing(0.75, 0.22, 0.14, 0.08, 1.0, is_beside=True),
        _BALANCED,
        ListBudget(0.97, 0.92, 0.78),
    ),
    "strong": Budget(
        _STRONG,
        Sealing(0.1, 6.0, 0.1, 0.06, 2.0),
        Sealing(0.1, 1.0, 0.2, 0.1, 2.0, is_beside=True),
        _STRONG,
        ListBudget(0.9, 0.8, 0.65),
    ),
}
