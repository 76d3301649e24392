"""A bounded cache for a model's outputs. It keeps a digest of each input, and not its text."""

import hashlib
import threading
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar

from cachetools import LRUCache

Question = TypeVar("Question")
Answer = TypeVar("Answer")


class DigestCache(Generic[Question, Answer]):
    """A thread-safe LRU cache around `compute`, which gets the missing inputs `batch` at a time."""

    def __init__(self, compute: Callable[[Sequence[Question]], Sequence[Answer]], size: int, batch: int) -> None:
        self._compute, self._batch = compute, batch
        self._answers: LRUCache[bytes, Answer] = LRUCache(size)
        self._lock = threading.Lock()

    def get(self, questions: Sequence[Question]) -> list[Answer]:
        digests = [hashlib.sha256(ascii(question).encode()).digest() for question in questions]
        with self._lock:
            found = {digest: self._answers[digest] for digest in digests if digest in self._answers}
        missing = [one for one in dict(zip(digests, questions, strict=True)).items() if one[0] not in found]
        for first in range(0, len(missing), self._batch):
            names, asked = zip(*missing[first : first + self._batch], strict=True)
            answers = dict(zip(names, self._compute(asked), strict=True))
            found.update(answers)
            with self._lock:
                self._answers.update(answers)
        return [found[digest] for digest in digests]
