"""Named keys for training. Datasets hold the names, and the keys stay in memory."""

import re
from collections.abc import Iterable, Mapping

from ..errors import InputError, InputTypeError
from ..keys import SafeSealKey, resolve_key, throwaway_key

Keys = Mapping[str, SafeSealKey] | Iterable[SafeSealKey] | SafeSealKey | None

_THROWAWAY = re.compile(r"throwaway-\d+-\d+")


def throwaway_keys(count: int, seed: int = 0) -> dict[str, SafeSealKey]:
    """Keys that anyone can compute, to train a detector that is safe to publish. Never mark real text with one."""
    if not isinstance(count, int) or count < 1:
        raise InputError("The number of throw-away keys must be a whole number, 1 or more.")
    names = (f"throwaway-{abs(seed)}-{number}" for number in range(count))
    return {name: throwaway_key(name) for name in names}


def named_keys(keys: Keys) -> dict[str, SafeSealKey]:
    """Keys without names are named by their fingerprints. None stands for the environment's key."""
    if isinstance(keys, Mapping):
        named = {name: resolve_key("" if key is None else key) for name, key in keys.items()}
    else:
        many = isinstance(keys, Iterable) and not isinstance(keys, (str, bytes, bytearray))
        named = {key.fingerprint[:16]: key for key in map(resolve_key, keys if many else [keys])}  # type: ignore[arg-type]
    if not named:
        raise InputError("keys is empty. Pass your own, or throwaway_keys(count).")
    if not all(isinstance(name, str) for name in named):
        raise InputTypeError("Each key's name must be a str.")
    if len(set(named.values())) < len(named):
        raise InputError("Two names have the same key, so a wrong-key pair would be labelled falsely.")
    return named


def are_throwaway(keys: Mapping[str, SafeSealKey]) -> bool:
    return all(_THROWAWAY.fullmatch(name) and key == throwaway_key(name) for name, key in keys.items())
