"""What the benchmark asks of a watermark. Its keys are numbers that anyone can compute from the seed."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from ..language_models import Generator, Processor


class Method(ABC):
    name: str
    note: str
    """Its settings, and for a stand-in where it departs from the published method."""
    is_stand_in = False
    is_slow = True
    keys_a_control = 20
    """An unmarked text is tested under this many keys."""
    studies: tuple[str, ...] = ()
    """Those that it takes part in, besides the ones for every method."""
    revision = ""
    """Whatever else its results depend on. Saved work of another revision is not reused."""

    def prepare(self, texts: Sequence[str], generator: Generator) -> None:  # noqa: B027
        """Loads what it needs, and learns from `texts`, which are never measured. `OSError` means it cannot run."""

    @abstractmethod
    def p_values(self, text: str, keys: Sequence[int]) -> list[float]: ...


class Editing(Method):
    """A method that marks finished text."""

    @abstractmethod
    def mark(self, text: str, key: int) -> str: ...


class Sampling(Method):
    """A method that marks during generation."""

    @abstractmethod
    def logits_processor(self, key: int) -> Processor:
        """For one sequence."""


def number_for(*parts: object) -> int:
    """A hash of the parts, for use as a key or seed. It has 31 bits, which every method's seeds can hold."""
    return int.from_bytes(hashlib.sha256(ascii(parts).encode()).digest()[:4]) >> 1


def normal_tail(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


def binomial_tail(hits: int, count: int, chance: float) -> float:
    """The chance of this many hits, or more."""
    logs = (
        math.log(math.comb(count, won)) + won * math.log(chance) + (count - won) * math.log1p(-chance)
        for won in range(hits, count + 1)
    )
    return min(1.0, sum(map(math.exp, logs)))
