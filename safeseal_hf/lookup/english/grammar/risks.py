"""The faults to expect of a rewording, on the scale of a word's 1 - fit."""

import math
import re

from ....models.encoder import Encoder
from ...sites import Rewording
from .lists import SWAPPING

_USUAL = 0.01
_BY_KIND = {SWAPPING: 0.03, "in order to": 0.04, "adding to": 0.03, "splitting at but": 0.03, "adding that": 0.02}
_JOINT = re.compile(r",? (?:and|or) |, ")
_BEFORE, _AFTER = 60, 30


def risk_of(rewording: Rewording, text: str, encoder: Encoder) -> float:
    if rewording.kind != SWAPPING:
        return _BY_KIND.get(rewording.kind, _USUAL)
    return _BY_KIND[SWAPPING] + 1 / (1 + math.exp(4.5 - swap_loss(rewording, text, encoder)))


def swap_loss(swap: Rewording, text: str, encoder: Encoder) -> float:
    """How much less the encoder expects the two items in their new order, in nats. That gives away a fixed pair."""
    before = text[max(0, swap.start - _BEFORE) : swap.start].partition(" ")
    after = text[swap.end : swap.end + _AFTER].rpartition(" ")
    lead, tail = before[2] or before[0] + before[1], after[0] or after[2]

    def likelihood(items: str) -> float:
        line, first = f"{lead}{items}{tail}", _JOINT.split(items)[0]
        heads = [(len(lead) + part.rfind(" ") + 1, len(lead) + len(part)) for part in (first, items)]
        return sum(
            encoder.log_probabilities(one, encoder.filler(line[start:end], one.spaced))[0]
            for one, (start, end) in zip(encoder.expect(line, heads), heads, strict=True)
        )

    return likelihood(text[swap.start : swap.end]) - likelihood(swap.text)
