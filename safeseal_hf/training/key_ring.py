"""Named keys for training. Datasets hold the names, and the keys stay in memory."""

import re
from collections.abc import Mapping

from ..errors import InputError
from ..keys import SafeSealKey, throwaway_key

_THROWAWAY = re.compile(r"throwaway-\d+-\d+")


def throwaway_keys(count: int, seed: int = 0) -> dict[str, SafeSealKey]:
    """Keys that anyone can compute, to train a detector that is safe to publish. Never mark real text with one."""
    if not isinstance(count, int) or count < 1:
        raise InputError("The number of throw-away keys must be a whole number, 1 or more.")
    names = (f"throwaway-{abs(seed)}-{number}" for number in range(count))
    return {name: throwaway_key(name) for name in names}


def are_throwaway(keys: Mapping[str, SafeSealKey]) -> bool:
    return all(_THROWAWAY.fullmatch(name) and key == throwaway_key(name) for name, key in keys.items())
