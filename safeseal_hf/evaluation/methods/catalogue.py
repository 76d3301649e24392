"""The methods by name."""

from collections.abc import Callable

from ...errors import InputError
from ...schemes.registry import family_of, scheme_names
from .built_in import Kgw, SynthId
from .dtm import Dtm
from .interface import Method
from .lw import Lw
from .own import own_method
from .safeseal import SafeSeal
from .through_markllm import Exp, Sir
from .tw import Tw

_BASELINES: dict[str, Callable[[], Method]] = {kind.name: kind for kind in (Kgw, SynthId, Exp, Sir, Tw, Lw, Dtm)}


def method_named(name: str, device: str) -> Method:
    """A baseline, a scheme with "+light" or "+strong" if wanted, or the address of a class."""
    if name in _BASELINES:
        return _BASELINES[name]()
    scheme, _, strength = name.partition("+")
    if family_of(scheme) in scheme_names():
        return SafeSeal(scheme, strength or "balanced", device)
    if name.rpartition(":")[0]:
        return own_method(name)
    known = ", ".join([*scheme_names(), *_BASELINES])
    raise InputError(f"Unknown method {name!r}. Choose from {known}, or give file.py:Class.")
