"""Our own schemes."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import torch

from ...detection.modeling import SafeSealDetector
from ...keys import throwaway_key
from ...marking.watermarker import WARM_UP_TEXT
from ...schemes.base import DEFAULT_STRENGTH, Rank, checked_strength
from ...schemes.registry import get_scheme, rank_under
from ...schemes.tables import Deviation, with_table
from ...schemes.views import read_views
from ...text.request import Request
from ..language_models import Generator
from .interface import Editing

_KEPT_TABLES = 512


class SafeSeal(Editing):
    def __init__(self, scheme: str, strength: str, device: str) -> None:
        self._scheme, self._device = with_table(get_scheme(scheme), "the benchmark"), torch.device(device)
        self._strength = checked_strength(strength)
        self.name = self._scheme.name + ("" if strength == DEFAULT_STRENGTH else f"+{strength}")
        self.is_slow = self._scheme.is_slow
        self.note = f"SafeSeal's scheme {self._scheme.name} at strength {strength}, with its exact test."
        self.studies = ("keys", "deviation") if "delta" in self._scheme.settings else ("keys", "learning", "stealing")
        # A table serves any key. The first marking of a text, which is the one that is timed, pays for it.
        self._table = lru_cache(_KEPT_TABLES)(lambda text: self._scheme.analyzer(self._device).analyze(text))

    def prepare(self, texts: Sequence[str], generator: Generator) -> None:
        self.mark(WARM_UP_TEXT, 0)

    def mark(self, text: str, key: int) -> str:
        marker = self._scheme.marker(self._rank(key), self._strength, self._device)
        return marker.mark(Request(text), self._table(text)).text

    def p_values(self, text: str, keys: Sequence[int]) -> list[float]:
        return read_views(self._scheme, text, self._device).p_values([self._rank(key) for key in keys])

    def corpus_p_value(self, texts: Iterable[str], key: int) -> float:
        detector = SafeSealDetector.from_scheme(self._scheme.name).to(self._device)
        return float(detector.detect_corpus(texts, throwaway_key("benchmark", key)).p_value)

    def deviation(self, text: str, key: int, delta: float) -> Deviation:
        family, _, settings = self._scheme.name.partition(":")
        others = (setting for setting in settings.split(",") if not setting.startswith("delta="))
        scheme = with_table(get_scheme(f"{family}:{','.join(others)},delta={delta}"), "the deviation")
        return scheme.marker(self._rank(key), DEFAULT_STRENGTH, self._device).deviation(
            Request(text), self._table(text)
        )

    def _rank(self, key: int) -> Rank:
        return rank_under(throwaway_key("benchmark", key), self._scheme.name)
