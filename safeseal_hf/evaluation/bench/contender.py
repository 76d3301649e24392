"""Runs one method for the benchmark. What it marks and tests is kept in a journal, so a rerun repeats nothing."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ..corpus import Row
from ..methods.interface import Editing, Method, Sampling
from .figures import Tested
from .workshop import Timed, Workshop, progress


class Marked(NamedTuple):
    row: Row
    key: int
    plain: Timed
    """What stood, or would have been generated, without the mark."""
    marked: Timed


class Contender:
    def __init__(self, method: Method, shop: Workshop) -> None:
        self.method, self.shop, size = method, shop, shop.plan.size
        # What a method does depends on the texts that it has learned from, and on the generator's tokens.
        learned = shop.key(shop.texts.spare[:1_000])
        self.journal = shop.journal(method.name, method.revision, learned, shop.plan.generator)
        self.rows = shop.texts.main[: size.slow_texts if method.is_slow else size.texts]
        self.side_count = max(1, size.slow_texts // 2) if method.is_slow else size.side_texts

    def mark(self, rows: Sequence[Row]) -> list[Marked]:
        """Marks each row under a key of its own."""
        if isinstance(self.method, Editing):
            return self.edit(rows, [self.shop.key(row.id) for row in rows])
        assert isinstance(self.method, Sampling)
        processor = self.method.logits_processor
        marked = self.shop.generated(rows, self.journal, lambda row: processor(self.shop.key(row.id)))
        return [
            Marked(replace(row, model=self.shop.plan.generator.rpartition("/")[2]), self.shop.key(row.id), *texts)
            for row, *texts in zip(rows, self.shop.generated(rows), marked, strict=True)
        ]

    def edit(self, rows: Sequence[Row], keys: Sequence[int]) -> list[Marked]:
        return [
            Marked(row, key, Timed(row.text, 0.0), self.edited(row.text, key))
            for row, key in zip(progress(rows, "marking"), keys, strict=True)
        ]

    def edited(self, text: str, key: int) -> Timed:
        def work() -> Timed:
            assert isinstance(self.method, Editing)
            started = time.perf_counter()
            return Timed(self.method.mark(text, key), time.perf_counter() - started)

        return Timed(*self.journal.recall(("mark", text, key), work))

    def test(self, rows: Sequence[Row], texts: Sequence[str], keys: Sequence[Sequence[int]]) -> list[Tested]:
        """Each text under each of its own list of keys."""
        return [
            Tested(row, len(text.split()), self._p_values(text, list(its_keys)))
            for row, text, its_keys in zip(rows, progress(texts, "testing"), keys, strict=False)
        ]

    def test_marked(self, marks: Sequence[Marked], texts: Sequence[str]) -> list[Tested]:
        """Tests each text under the key of the mark at the same index. There may be fewer texts than marks."""
        return self.test([one.row for one in marks], texts, [[one.key] for one in marks])

    def test_controls(self, marks: Sequence[Marked], texts: Sequence[str]) -> list[Tested]:
        """Unmarked texts, each under several keys that have marked nothing."""
        numbers = range(self.method.keys_a_control)
        keys = [[self.shop.key(one.row.id, "control", number) for number in numbers] for one in marks]
        return self.test([one.row for one in marks], texts, keys)

    def _p_values(self, text: str, keys: list[int]) -> list[float]:
        return list(self.journal.recall(("test", text, keys), partial(self.method.p_values, text, keys)))
