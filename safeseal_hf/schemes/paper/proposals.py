"""The paired window: RoBERTa reads a word's surroundings twice, once with the word and once with a mask."""

from collections.abc import Sequence

from ...models.digest_cache import DigestCache
from ...models.encoder import Encoder, Expectation
from ...models.roberta import Row
from ...models.vocabulary import FIRST, LAST, MASK
from ...text.spans import Range

INSTRUCTION = "Replace the masked word with a word of the same meaning:"
_WINDOW = 200
_BATCH = 4
_CACHED_WINDOWS = 4_096


class Proposer:
    """Asks the encoder which words could stand at each site, with one cached paired window for each."""

    def __init__(self, encoder: Encoder) -> None:
        self._encoder = encoder
        self._instruction, _ = encoder.vocabulary.tokenize(INSTRUCTION)
        self._cache = DigestCache(self._read, _CACHED_WINDOWS, _BATCH)

    def expect(self, text: str, spans: Sequence[Range]) -> list[Expectation]:
        ids, pieces = self._encoder.vocabulary.tokenize(text, spans)
        spaced = [text[start - 1 : start] == " " for start, _ in spans]
        return self._cache.get([(self._row(ids, *span), space) for span, space in zip(pieces, spaced, strict=True)])

    def _row(self, ids: list[int], first: int, last: int) -> Row:
        """The model's input for one site: the instruction, the window, and the window again with the site masked."""
        start = max(0, min(first - _WINDOW // 2, len(ids) - _WINDOW))
        end = start + _WINDOW
        before = [FIRST, *self._instruction, *ids[start:end], LAST, LAST, *ids[start:first]]
        return [*before, MASK, *ids[last:end], LAST], [len(before)]

    def _read(self, questions: Sequence[tuple[Row, bool]]) -> list[Expectation]:
        return self._encoder.read([row for row, _ in questions], [spaced for _, spaced in questions])
