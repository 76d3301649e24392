"""Counts and times. Every label comes from a fixed set, so none can hold a text or a user's name."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        self.requests = Counter("safeseal_requests", "Finished requests", ["route", "status"], registry=registry)
        self.in_flight = Gauge("safeseal_requests_in_flight", "Requests under way or waiting", registry=registry)
        self.texts = Counter("safeseal_texts", "Texts to mark, by what became of them", ["outcome"], registry=registry)
        self.work = Histogram("safeseal_work_seconds", "Time for a marking or detection job", registry=registry)
