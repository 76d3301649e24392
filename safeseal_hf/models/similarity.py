"""The paper's S: how alike a sentence is before and after one edit."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import groupby

import numpy as np
import torch
from tokenizers import BertWordPieceTokenizer

from ..text.edits import Replacement
from ..text.segments import sentences
from ..threads import once
from .checkpoints import SIMILARITY_MODEL, model_file
from .digest_cache import DigestCache
from .network import Matrix
from .precision import Precision, chosen_precision
from .transformer import DISTILBERT_LAYOUT, Transformer

_LONGEST = 512
_BATCH = 24
_CACHED_SENTENCES = 8_192
_SAMPLE = "The committee met on Tuesday, and (after a long debate) it did not approve the 12 new plans for our city."


class Similarity:
    """The cosine of two sentences' mean states in DistilBERT."""

    def __init__(self, device: torch.device, precision: Precision) -> None:
        self._tokenizer = BertWordPieceTokenizer(str(model_file(SIMILARITY_MODEL, "vocab.txt")), lowercase=True)
        self._tokenizer.enable_truncation(_LONGEST)
        weights, sample = model_file(SIMILARITY_MODEL, "model.safetensors"), self._tokenizer.encode(_SAMPLE).ids
        self._model = Transformer(weights, DISTILBERT_LAYOUT, device, precision, sample)
        self._cache = DigestCache(self._embed, _CACHED_SENTENCES, _BATCH)

    def after(self, text: str, changes: Sequence[Replacement]) -> list[float]:
        """The similarity of each change's sentence before and after that change alone. `changes` are in order."""
        spans, found = list(sentences(text)), []
        for number, group in groupby(changes, key=lambda change: bisect_right(spans, (change[0], len(text))) - 1):
            first, last = spans[number]
            versions = [text[first:start] + new + text[end:last] for start, end, new in group]
            before, *after = self._cache.get([text[first:last], *versions])
            found += [min(1.0, float(before @ one)) for one in after]
        return found

    def _embed(self, texts: Sequence[str]) -> list[Matrix]:
        rows = [self._tokenizer.encode(text.encode("utf-8", "replace").decode()).ids for text in texts]
        sums = (states[-1].sum(axis=0) for states in self._model.states(rows, every_layer=False))
        return [one / np.linalg.norm(one) for one in sums]


def get_similarity(device: torch.device) -> Similarity:
    return _load(device, chosen_precision(device))


_load = once(Similarity)
