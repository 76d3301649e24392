"""The paired window: RoBERTa reads a word's surroundings twice, once with the word and once with a mask."""

from collections.abc import Sequence

from ..digest_cache import DigestCache
from ..encoder import Encoder, Expectation
from ..roberta import Row
from ..spans import Range
from ..vocabulary import FIRST, LAST, MASK

INSTRUCTION = "Replace the masked word with a word of the same meaning:"
_WINDOW = 200
_BATCH = 4
_CACHED_WINDOWS = 4_096


class Proposer:
    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        self._instruction, _ = encoder.vocabulary.tokenize(INSTRUCTION)
        self._cache = DigestCache(self._read, _CACHED_WINDOWS, _BATCH)

    def expect(self, text: str, slots: Sequence[Range]) -> list[Expectation]:
        ids, pieces = self._encoder.vocabulary.tokenize(text, slots)
        spaced = [text[start - 1 : start] == " " for start, _ in slots]
        return self._cache.get([(self._row(ids, *span), space) for span, space in zip(pieces, spaced, strict=True)])

    def _row(self, ids: list[int], first: int, last: int) -> Row:
        start = max(0, min(first - _WINDOW // 2, len(ids) - _WINDOW))
        end = start + _WINDOW
        before = [FIRST, *self._instruction, *ids[start:end], LAST, LAST, *ids[start:first]]
        return [*before, MASK, *ids[last:end], LAST], [len(before)]

    def _read(self, questions: Sequence[tuple[Row, bool]]) -> list[Expectation]:
        return self._encoder.read([row for row, _ in questions], [spaced for _, spaced in questions])
