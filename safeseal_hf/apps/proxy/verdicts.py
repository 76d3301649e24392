"""Testing a text under the server's key and its older ones."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace

from ...detection.verdict import judge
from ...keys import SafeSealKey
from ...schemes.registry import rank_under
from ...schemes.views import read_views
from .bodies import Json
from .choices import Choices

_COARSE = ("scheme", "key_name", "key_fingerprint", "keys_tried", "verdict", "reason", "basis")


def verdict_on(text: str, choices: Choices, keys: Mapping[str, SafeSealKey], fpr: float) -> Json:
    """The detection under the key that fits best, with each p-value corrected for the number of keys."""
    views, count = read_views(choices.scheme, text, choices.device), len(keys)
    own = {name: choices.own_of(key) for name, key in keys.items()}
    by_key = {name: judge(views, rank_under(key, choices.scheme.name), fpr / count) for name, key in own.items()}
    name = min(by_key, key=lambda name: by_key[name].p_value)
    found = by_key[name]
    p_values = {one: min(1.0, count * getattr(found, one)) for one in ("p_value", "min_p_value", "preference_p_value")}
    seals = [asdict(replace(seal, p_value=count * seal.p_value)) for seal in found.seals]
    is_named = found.verdict == "marked" or count == 1
    about = {"key_name": name if is_named else None, "key_fingerprint": own[name].fingerprint if is_named else None}
    return {"scheme": choices.scheme.name, **about, "keys_tried": count, **asdict(found), **p_values, "seals": seals}


def coarse(found: Json) -> Json:
    """Drops the evidence and rounds the p-value up to a power of ten. Finer steps would show which word to change."""
    return {**{name: found[name] for name in _COARSE}, "p_value": 10.0 ** math.ceil(math.log10(found["p_value"]))}
