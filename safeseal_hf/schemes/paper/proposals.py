"""The paired window: RoBERTa reads a passage twice, once as it is and once with its sites masked."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import chain, islice

from ...models.digest_cache import DigestCache
from ...models.encoder import Encoder, Expectation, masked
from ...models.transformer import Row
from ...models.vocabulary import FIRST, LAST
from ...text.spans import Range

INSTRUCTION = "Replace the masked word with a word of the same meaning:"
_WINDOW, _MARGIN = 200, 30
_BATCH = 4
_CACHED_WINDOWS = 256

_Question = tuple[Row, list[bool]]
"""A row, and whether each of its masks follows a space."""


class Proposer:
    """Asks the encoder which words could stand at each site. Sites share their paired windows, which are cached."""

    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        self._instruction, _ = encoder.vocabulary.tokenize(INSTRUCTION)
        self._cache = DigestCache(self._read, _CACHED_WINDOWS, _BATCH)

    def expect(self, text: str, spans: Sequence[Range]) -> list[Expectation]:
        ids, pieces = self._encoder.vocabulary.tokenize(text, spans)
        questions, done = list[_Question](), 0
        while done < len(spans):
            start = max(0, min(pieces[done][0] - _MARGIN, len(ids) - _WINDOW))
            end = start + _WINDOW if start + _WINDOW + _MARGIN < len(ids) else len(ids)
            last = max(done + 1, bisect_right(pieces, end - _MARGIN * (end < len(ids)), key=lambda piece: piece[1]))
            row = self._row(ids[start:end], [(a - start, b - start) for a, b in pieces[done:last]])
            questions.append((row, [text[at - 1 : at] == " " for at, _ in spans[done:last]]))
            done = last
        return list(chain.from_iterable(self._cache.get(questions)))

    def _row(self, window: list[int], pieces: list[Range]) -> Row:
        """The instruction, the window, and the window again with these sites masked."""
        before, (again, columns) = [FIRST, *self._instruction, *window, LAST, LAST], masked(window, pieces)
        return [*before, *again[1:]], [len(before) - 1 + column for column in columns]

    def _read(self, questions: Sequence[_Question]) -> list[list[Expectation]]:
        found = iter(self._encoder.read([row for row, _ in questions], [s for _, spaced in questions for s in spaced]))
        return [list(islice(found, len(spaced))) for _, spaced in questions]
