"""A scheme from outside the package works wherever a scheme is taken."""

import math
import re
from dataclasses import dataclass

import pytest
from transformers import pipeline

from safeseal_hf import SafeSealDetector, SafeSealError, SafeSealWatermarker
from safeseal_hf.apps.cli import main
from safeseal_hf.schemes import registry
from safeseal_hf.schemes.base import Edited, Score, Suspect
from safeseal_hf.text.cleaning import clean
from safeseal_hf.text.edits import PlannedEdit, apply_edits

PAIR = re.compile(r"\b([a-z]+) and ([a-z]+)\b")
THINGS = [first + last for first in ("b", "d", "f", "g", "l", "m", "p", "r") for last in ("ag", "in", "ot", "um")]
TEXT = "".join(
    f"On the long way home from the market we saw {a} and {b} lying there. "
    for a, b in zip(THINGS[::2], THINGS[1::2], strict=True)
)


@dataclass
class OrderTest:
    """In the toy scheme, the key orders two words that "and" joins. Each distinct pair is a fair coin."""

    pairs: list

    @property
    def min_p_value(self):
        return 0.5 ** len(self.pairs)

    def is_too_short(self, fpr):
        return self.min_p_value > fpr

    def p_values(self, ranks, ceiling=1.0):
        count, wins = len(self.pairs), ([score.value for score in self.scores(rank)].count(1) for rank in ranks)
        return [sum(math.comb(count, more) for more in range(won, count + 1)) / 2**count for won in wins]

    def scores(self, rank):
        return [Score(start, end, 1 if rank(a) > rank(b) else -1) for start, end, a, b in self.pairs]

    def word_scores(self, rank):
        return {pair[2]: score.value for pair, score in zip(self.pairs, self.scores(rank), strict=True)}

    def share(self):
        return self.pairs

    def add(self, share, words):
        self.pairs += share

    def test(self):
        return self


@dataclass
class OrderMarker:
    rank: object

    def mark(self, request):
        losing = (m for m in PAIR.finditer(request.text, request.settled) if self.rank(m[1]) < self.rank(m[2]))
        swaps = [PlannedEdit(((*m.span(2), m[1]), (*m.span(1), m[2]))) for m in losing]
        return Edited(*apply_edits(request.text, swaps))

    def open_stream(self, lead):
        return self

    def forget(self, count, opening):
        pass


class Order:
    name = "order"

    def marker(self, rank, strength, device):
        return OrderMarker(rank)

    def read(self, text, device="cpu"):
        pairs = [[*match.span(), *match.groups()] for match in PAIR.finditer(text)]
        return Suspect(text, clean(text), [word.start() for word in re.finditer(r"\w+", text)], OrderTest(pairs))

    def pool(self):
        return OrderTest([])


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(registry, "_FAMILIES", dict(registry._FAMILIES))
    registry.register_scheme("order", lambda settings: Order())


def test_it_marks_streams_and_detects(key, keys):
    marker, detector = SafeSealWatermarker("order"), SafeSealDetector.from_scheme("order")
    marked, pieces = marker.mark(TEXT, key), list(marker.stream(iter(TEXT), key))
    assert sorted(marked.text.split()) == sorted(TEXT.split())
    assert "".join(pieces) == marked.text != TEXT
    assert len(pieces) > 4
    assert detector.detect(marked.text, key).p_value == 0.5**16
    assert [detector.detect(*one).verdict for one in ((TEXT, key), (marked.text, keys[0]))] == ["not_found"] * 2
    assert detector.attribute(marked.text, {"ann": key, "bob": keys[0]}).name == "ann"
    assert detector.detect_corpus(marked.text.split(". "), key).p_value == 0.5**16
    assert pipeline("safeseal-detection", scheme="order", key=key)(marked.text)["verdict"] == "marked"


def test_the_command_line_takes_it(key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    key.save("a.key")
    (tmp_path / "a.txt").write_text(TEXT)
    commands = ("detect a.txt", "mark a.txt -o b.txt", "detect b.txt")
    assert [main(f"{command} --scheme order --key-file a.key".split()) for command in commands] == [1, 0, 0]


def test_what_it_lacks_is_named(key):
    with pytest.raises(SafeSealError, match="'order' has no lookup table, which the deviation needs"):
        SafeSealWatermarker("order").deviation(TEXT, key)


def test_no_name_is_taken_twice_and_none_falls_back():
    with pytest.raises(SafeSealError, match="registered already"):
        registry.register_scheme("v1", lambda settings: Order())
    for name in ("v2", "V1", "v1:rounds=8", None):
        with pytest.raises(SafeSealError):
            registry.get_scheme(name)
