"""Finding a scheme by its name, and keying it."""

from collections.abc import Callable
from functools import cache

from ..errors import InputError
from ..keys import Keys, SafeSealKey, named_keys, prf, resolve_key
from .base import Rank, Scheme
from .paper.scheme import paper_scheme
from .v1.scheme import v1_scheme

DEFAULT_SCHEME = "v1"

_FAMILIES: dict[str, Callable[[str], Scheme]] = {"v1": v1_scheme, "paper": paper_scheme}


def register_scheme(family: str, make: Callable[[str], Scheme]) -> None:
    """Adds a scheme. `make` takes whatever follows the colon in a name such as "family:rounds=8"."""
    if _FAMILIES.setdefault(family, make) is not make:
        raise InputError(f"A scheme named {family!r} is registered already.")


def scheme_names() -> list[str]:
    return list(_FAMILIES)


def family_of(name: str) -> str:
    """A scheme's name without its settings. It enters the PRF, so no two schemes share a key's numbers."""
    return name.partition(":")[0]


def get_scheme(name: str) -> Scheme:
    """The scheme of this name. Its own `name` is the same however the settings were written.

    >>> get_scheme("paper: rounds=8, delta=.95, alpha=1").name
    'paper:delta=0.95,rounds=8'
    """
    if not isinstance(name, str) or family_of(name) not in _FAMILIES:
        raise InputError(f"Unknown scheme {name!r}. This version of safeseal_hf knows {' and '.join(_FAMILIES)}.")
    return _FAMILIES[family_of(name)](name.partition(":")[2])


def rank_under(key: SafeSealKey, scheme: str) -> Rank:
    """The key's PRF for a scheme. It remembers the ranks of words without a context, which are asked for often."""
    fresh = prf(key, family_of(scheme))
    remembered = cache(fresh)
    return lambda lemma, context="": fresh(lemma, context) if context else remembered(lemma)


def ranks_under(key: SafeSealKey | None, keys: Keys, scheme: str) -> dict[str, Rank]:
    """The PRF of each key by name, or of one `key` under the empty name. There may be a million, so none remembers."""
    if key is not None and keys is not None:
        raise InputError("Pass key or keys, and not both.")
    named = {"": resolve_key(key)} if keys is None else named_keys(keys)
    return {name: prf(one, family_of(scheme)) for name, one in named.items()}
