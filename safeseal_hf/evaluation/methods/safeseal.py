"""Our own schemes."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import torch

from ...detection.modeling import SafeSealDetector
from ...detection.suspect import read_suspect
from ...evidence.exact_test import Rank
from ...evidence.weighing import rank_under
from ...keys import throwaway_key
from ...marking.deviation import Deviation, deviation_of
from ...marking.limits import Request
from ...marking.marker import WARM_UP_TEXT, Marker, analyzer_for
from ...schemes import PaperScheme, get_scheme
from ..language_models import Generator
from .interface import Editing

_KEPT_TABLES = 512


class SafeSeal(Editing):
    def __init__(self, scheme: str, strength: str, device: str) -> None:
        self._scheme, self._device = get_scheme(scheme), torch.device(device)
        self._strength = self._scheme.strength(strength)
        self.name = self._scheme.name + ("" if strength == "balanced" else f"+{strength}")
        self.is_slow = isinstance(self._scheme, PaperScheme)
        self.note = f"SafeSeal's scheme {self._scheme.name} at strength {strength}, with its exact test."
        self.studies = ("keys", "deviation") if self.is_slow else ("keys", "learning", "stealing")
        # A table serves any key. The first marking of a text, which is the one that is timed, pays for it.
        self._table = lru_cache(_KEPT_TABLES)(lambda text: analyzer_for(self._scheme, self._device).analyze(text))

    def prepare(self, texts: Sequence[str], generator: Generator) -> None:
        self.mark(WARM_UP_TEXT, 0)

    def mark(self, text: str, key: int) -> str:
        marker = Marker(self._scheme, self._strength, self._rank(key), self._device)
        return marker.mark(Request(text), self._table(text)).text

    def p_values(self, text: str, keys: Sequence[int]) -> list[float]:
        return read_suspect(text, self._scheme, self._device).test.p_values([self._rank(key) for key in keys])

    def corpus_p_value(self, texts: Iterable[str], key: int) -> float:
        detector = SafeSealDetector.from_scheme(self._scheme.name).to(self._device)
        return float(detector.detect_corpus(texts, throwaway_key("benchmark", key)).p_value)

    def deviation(self, text: str, key: int, delta: float) -> Deviation:
        strength = get_scheme(f"paper:delta={delta}").strength("balanced")
        marker = Marker(self._scheme, strength, self._rank(key), self._device)
        return deviation_of(Request(text), marker, self._table(text))

    def _rank(self, key: int) -> Rank:
        return rank_under(throwaway_key("benchmark", key), self._scheme.name)
