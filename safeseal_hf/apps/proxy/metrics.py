"""Counts and times. Every label comes from a fixed set, so none can hold a text or a user's name."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from ...marking.results import IS_JSON, LEANS_ALREADY, MarkedText
from ...schemes.base import ALL_PROTECTED, EMPTY, OTHER_LANGUAGE, TOO_FEW_SITES
from .reasons import FAILED, GRAMMAR, SKIPPED_BY_CALLER

_OUTCOMES = {SKIPPED_BY_CALLER: "skipped_by_caller", IS_JSON: "json", GRAMMAR: "grammar", FAILED: "failed"}
_REASONS = {
    **_OUTCOMES,
    EMPTY: "empty",
    TOO_FEW_SITES: "too_short",
    ALL_PROTECTED: "protected",
    OTHER_LANGUAGE: "other_language",
    LEANS_ALREADY: "leans_already",
}


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        self.requests = Counter("safeseal_requests", "Finished requests", ["route", "status"], registry=registry)
        self.in_flight = Gauge("safeseal_requests_in_flight", "Requests under way or waiting", registry=registry)
        self.texts = Counter("safeseal_texts", "Texts to mark, by what became of them", ["outcome"], registry=registry)
        self._unmarked = Counter("safeseal_unmarked", "Parts of replies with no mark", ["reason"], registry=registry)
        self.work = Histogram("safeseal_work_seconds", "Time for a marking or detection job", registry=registry)

    def count(self, marked: MarkedText) -> None:
        self.texts.labels(_OUTCOMES.get(marked.skipped, "unmarkable") if marked.skipped else marked.status).inc()
        if marked.skipped:
            self.count_untouched(_REASONS.get(marked.skipped, "other"))

    def count_untouched(self, reason: str) -> None:
        self._unmarked.labels(reason).inc()
