import gc
import hashlib
import os
import threading
import tomllib
from pathlib import Path

import pytest
import torch
from cachetools import LRUCache, cached
from hypothesis import settings

from safeseal_hf import SafeSealDetector, SafeSealKey, SafeSealWatermarker
from safeseal_hf.lookup.english.analyzer import get_analyzer
from safeseal_hf.models.quantized import Int8Layers
from safeseal_hf.schemes.v1.strengths import BUDGETS

if "PYTEST_XDIST_WORKER" in os.environ:  # Each worker, with what it starts, keeps to one core.
    os.environ["OMP_NUM_THREADS"] = "1"
    torch.set_num_threads(1)
    gc.set_threshold(50_000)  # A full collection walks the lexicon and all of transformers.

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

TEXTS = Path(__file__).parent / "texts"
SLOWEST = ("test_hub.py", "test_browser.py", "test_bench_speed.py", "test_examples.py", "test_many_processes.py")


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that both workers end together."""
    items.sort(key=lambda item: item.path.name not in SLOWEST)


def _question(layers, rows, every_layer):
    return layers, every_layer, *((one.shape, hashlib.sha256(one.tobytes()).digest()) for one in rows)


_STATES = LRUCache(2**30, getsizeof=lambda states: sum(one.nbytes for one in states))
_run_layers = cached(_STATES, _question, threading.Lock())(Int8Layers.__call__)


@pytest.fixture(autouse=True)
def encoder_that_remembers(request, monkeypatch):
    """Hundreds of tests read the same few texts, so the encoder runs once on each input, except in its own tests."""

    def run(layers, rows, every_layer=False):
        return [one.copy() for one in _run_layers(layers, rows, every_layer)]

    if request.path.parent.name != "models":
        monkeypatch.setattr(Int8Layers, "__call__", run)


@pytest.fixture(autouse=True)
def no_key_in_the_environment(monkeypatch):
    monkeypatch.delenv("SAFESEAL_KEY", raising=False)
    monkeypatch.delenv("SAFESEAL_KEY_FILE", raising=False)


@pytest.fixture(scope="session")
def secret():
    return bytes(range(100, 132))


@pytest.fixture(scope="session")
def key(secret):
    return SafeSealKey.from_bytes(secret)


@pytest.fixture(scope="session")
def keys(key):
    return [key.derive(f"test-{index}") for index in range(4_000)]


@pytest.fixture(scope="session")
def marker():
    return SafeSealWatermarker()


@pytest.fixture(scope="session")
def detector():
    return SafeSealDetector.from_scheme("v1")


@pytest.fixture(scope="session")
def analyzer():
    return get_analyzer()


@pytest.fixture(scope="session")
def essay():
    return (TEXTS / "essay.txt").read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def long_text():
    """Some 2,600 words of unmarked prose on many subjects. It is model-written."""
    return (TEXTS / "articles.txt").read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def report():
    return (TEXTS / "report.txt").read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def replies():
    """Model-written replies, by language."""
    return tomllib.loads((TEXTS / "replies.toml").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def marked(marker, essay, key):
    return marker.mark(essay, key=key)


@pytest.fixture(scope="session")
def mark_with(analyzer):
    """Marks one text under many keys, from a single analysis."""
    from safeseal_hf.schemes.registry import rank_under
    from safeseal_hf.schemes.v1.planning.whole import mark_table
    from safeseal_hf.text.request import Request

    def run(text, keys, strength="balanced"):
        table = analyzer.analyze(text)
        return [mark_table(Request(text), table, rank_under(key, "v1"), BUDGETS[strength], analyzer) for key in keys]

    return run
