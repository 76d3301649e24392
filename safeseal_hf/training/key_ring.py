"""Throw-away keys: public ones, to train a detector that is safe to publish."""

import re
from collections.abc import Mapping

from ..errors import InputError
from ..keys import SafeSealKey, throwaway_key

_THROWAWAY = re.compile(r"throwaway-\d+-\d+")


def throwaway_keys(count: int, seed: int = 0) -> dict[str, SafeSealKey]:
    """Makes keys that anyone can compute, to train a detector that is safe to publish. Never mark real text with one.

    Args:
        count: How many keys to make.
        seed: Picks the set of keys. The same seed always gives the same ones.

    Returns:
        A dictionary from names to keys. Keep the names: training knows a throw-away key by its name.

    Example:
        >>> list(throwaway_keys(2))
        ['throwaway-0-0', 'throwaway-0-1']
    """
    if not isinstance(count, int) or count < 1:
        raise InputError("The number of throw-away keys must be a whole number, 1 or more.")
    names = (f"throwaway-{abs(seed)}-{number}" for number in range(count))
    return {name: throwaway_key(name) for name in names}


def are_throwaway(keys: Mapping[str, SafeSealKey]) -> bool:
    """Whether every key is one from `throwaway_keys`, under its own name."""
    return all(_THROWAWAY.fullmatch(name) and key == throwaway_key(name) for name, key in keys.items())
