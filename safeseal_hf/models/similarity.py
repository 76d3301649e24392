"""The paper's S: how alike a sentence is before and after one edit."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cache, partial
from itertools import chain, groupby

import torch
from tokenizers import BertWordPieceTokenizer
from torch import Tensor

from ..text.edits import Replacement
from ..text.segments import sentences
from .checkpoints import SIMILARITY_MODEL, model_file
from .devices import fork_safe
from .digest_cache import DigestCache
from .layers import Layer, Norm, padded, part_of, spans_of, stored
from .linear import Precision, chosen_precision, dtype_of

_LONGEST, _DEPTH = 512, 6
_BATCH = 24
_CACHED_SENTENCES = 8_192
_NAMES = {
    "attention.self.query": "attention.q_lin",
    "attention.self.key": "attention.k_lin",
    "attention.self.value": "attention.v_lin",
    "attention.output.dense": "attention.out_lin",
    "attention.output.LayerNorm": "sa_layer_norm",
    "intermediate.dense": "ffn.lin1",
    "output.dense": "ffn.lin2",
    "output.LayerNorm": "output_layer_norm",
}
"""DistilBERT's name for each part of a layer."""
_SAMPLE = "The committee met on Tuesday, and (after a long debate) it did not approve the 12 new plans for our city."
"""The int8 layers are calibrated on the first row that they see."""


class Similarity:
    """The cosine of two sentences' mean states in DistilBERT."""

    @fork_safe()
    def __init__(self, device: torch.device, precision: Precision) -> None:
        weights, self._device, self._dtype = (
            model_file(SIMILARITY_MODEL, "model.safetensors"),
            device,
            dtype_of(precision),
        )
        part = partial(part_of, weights, device=device, dtype=self._dtype)

        def layer(number: int) -> Layer:
            return Layer(lambda name: part(f"transformer.layer.{number}.{_NAMES[name]}"), precision)

        self._words, self._positions = (
            stored(weights, f"embeddings.{n}_embeddings.weight") for n in ("word", "position")
        )
        self._first_norm, self._layers = Norm(*part("embeddings.LayerNorm")), list(map(layer, range(_DEPTH)))
        self._tokenizer = BertWordPieceTokenizer(str(model_file(SIMILARITY_MODEL, "vocab.txt")), lowercase=True)
        self._tokenizer.enable_truncation(_LONGEST)
        self._cache = DigestCache(self._embed, _CACHED_SENTENCES, _BATCH)
        self._embed([_SAMPLE])

    def after(self, text: str, changes: Sequence[Replacement]) -> list[float]:
        """The similarity of each change's sentence before and after that change alone. `changes` are in order."""
        spans, found = list(sentences(text)), []
        for number, group in groupby(changes, key=lambda change: bisect_right(spans, (change[0], len(text))) - 1):
            first, last = spans[number]
            versions = [text[first:start] + new + text[end:last] for start, end, new in group]
            before, *after = self._cache.get([text[first:last], *versions])
            found += [min(1.0, float(before @ one)) for one in after]
        return found

    @fork_safe()
    @torch.inference_mode()
    def _embed(self, texts: Sequence[str]) -> list[Tensor]:
        rows = [self._tokenizer.encode(text.encode("utf-8", "replace").decode()).ids for text in texts]
        ids, positions = padded([*chain(*rows)]), padded([at for row in rows for at in range(len(row))])
        spans = spans_of([len(row) for row in rows])
        states = self._first_norm((self._words[ids] + self._positions[positions]).to(self._device, self._dtype))
        for layer in self._layers:
            states = layer(states, spans, states, spans)
        return list(torch.nn.functional.normalize(torch.stack([states[s].float().sum(dim=0) for s in spans])).cpu())


def get_similarity(device: torch.device) -> Similarity:
    return _load(device, chosen_precision(device))


_load = cache(Similarity)
