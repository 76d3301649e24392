"""Testing a text under the server's key and its older ones."""

import math
from collections.abc import Mapping
from dataclasses import asdict

from ...detection.verdict import judge
from ...keys import SafeSealKey
from ...schemes.registry import rank_under
from ...schemes.views import read_views
from .bodies import Json
from .choices import Choices

_COARSE = ("scheme", "key_name", "key_fingerprint", "keys_tried", "verdict", "reason", "basis")


def best_detection(text: str, choices: Choices, keys: Mapping[str, SafeSealKey], fpr: float) -> Json:
    """The detection under the key that fits best, with each p-value corrected for the number of keys."""
    views, own = read_views(choices.scheme, text, choices.device), {name: choices.own_of(keys[name]) for name in keys}
    ranks = {name: rank_under(key, choices.scheme.name) for name, key in own.items()}
    name = min(ranks, key=lambda name: views.p_values([ranks[name]]))
    found = judge(views, ranks[name], fpr, len(keys))
    is_named = found.verdict == "marked" or len(keys) == 1
    about = {"key_name": name if is_named else None, "key_fingerprint": own[name].fingerprint if is_named else None}
    return {"scheme": choices.scheme.name, **about, "keys_tried": len(keys), **asdict(found)}


def coarse(found: Json) -> Json:
    """Drops the evidence and rounds the p-value up to a power of ten. Finer steps would show which word to change."""
    return {**{name: found[name] for name in _COARSE}, "p_value": 10.0 ** math.ceil(math.log10(found["p_value"]))}
