"""Looking through a passage's variants, the cheapest first, for one whose hash is small."""

import hashlib
import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ...base import Rank
from .finding import CONTEXT

MOST_TRIES = 250_000
_MOST_REFUSALS = 8


class Step(NamedTuple):
    """One way to depart from the passage as it is planned."""

    cost: float
    excluded: int
    """A mask of the steps that cannot be taken with it, by index."""
    parts: tuple[tuple[int, bytes], ...]
    """The parts of the normal form that it replaces, by index."""
    nats: float = 0.0
    """The evidence that it adds to the preference."""


class Goal(NamedTuple):
    value: float
    """The largest hash that reaches it."""
    worth: float
    """The most that it may cost."""
    is_joint: bool = False
    """Whether it is a goal for both layers, so that evidence lost to the preference must be made up by the hash."""


def search(
    parts: Sequence[bytes],
    steps: Sequence[Step],
    goals: Sequence[Goal],
    rank: Rank,
    accepts: Callable[[Sequence[int]], bool],
) -> Sequence[int] | None:
    """The indices of the steps that give the most worth beyond their cost, of the variants that `accepts` lets pass.

    `steps` must be sorted by cost, and no cost may be below 0. None means that no goal is worth reaching.
    """
    loosest, most = int(max(goal.value for goal in goals) * 2**256), max(goal.worth for goal in goals)
    best, best_balance, refusals = None, 0.0, 0
    for _, (cost, chosen) in zip(range(MOST_TRIES), _cheapest_first(steps), strict=False):
        if most - cost <= best_balance or refusals >= _MOST_REFUSALS:
            break
        variant = list(parts)
        for index in chosen:
            for part, letters in steps[index].parts:
                variant[part] = letters
        if (number := rank(hashlib.sha256(b"".join(variant)).hexdigest(), CONTEXT)) >= loosest:
            continue
        factor = math.exp(sum(steps[index].nats for index in chosen))
        reached = (goal.worth for goal in goals if number / 2**256 < goal.value * (factor if goal.is_joint else 1))
        if (balance := max(reached, default=0.0) - cost) > best_balance:
            if accepts(chosen):
                best, best_balance = chosen, balance
            else:
                refusals += 1
    return best


def _cheapest_first(steps: Sequence[Step]) -> Iterator[tuple[float, tuple[int, ...]]]:
    """Every set of steps that go together, once, by rising cost.

    Each set leads to two more: with a later step added, and with its last step traded for a later one.
    """
    costs, fellows = [step.cost for step in steps], [~step.excluded for step in steps]
    yield 0.0, ()
    # An entry ends with a mask of the later steps that go with all but its last.
    queue: list[tuple[float, tuple[int, ...], int]] = [(costs[0], (0,), 2 ** len(steps) - 2)] if steps else []
    while queue:
        cost, chosen, later = queue[0]
        yield cost, chosen
        if not later:
            heapq.heappop(queue)
            continue
        last, following = chosen[-1], (later & -later).bit_length() - 1
        heapq.heapreplace(queue, (cost - costs[last] + costs[following], (*chosen[:-1], following), later & later - 1))
        if later := later & fellows[last]:
            following = (later & -later).bit_length() - 1
            heapq.heappush(queue, (cost + costs[following], (*chosen, following), later & later - 1))
