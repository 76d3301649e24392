"""The paper's S: how alike a sentence is before and after one edit."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from itertools import groupby

import torch
from tokenizers import BertWordPieceTokenizer
from transformers import AutoModel

from ..text.edits import Replacement
from ..text.segments import sentences
from .checkpoints import SIMILARITY_MODEL, Checkpoint, model_file
from .devices import fork_safe
from .digest_cache import DigestCache
from .linear import chosen_precision, dtype_of
from .loading import load_quietly

_LONGEST = 512
_BATCH = 32
_CACHED_SENTENCES = 8_192


class Similarity:
    """The cosine of two sentences' mean states in DistilBERT."""

    @fork_safe()
    def __init__(self, model: Checkpoint, device: torch.device, dtype: torch.dtype) -> None:
        folder = model_file(model, "config.json").parent
        model_file(model, "model.safetensors")
        self._model = load_quietly(AutoModel, folder, device, dtype)
        self._tokenizer = BertWordPieceTokenizer(str(model_file(model, "vocab.txt")), lowercase="uncased" in model.name)
        self._tokenizer.enable_truncation(_LONGEST)
        self._tokenizer.enable_padding(pad_to_multiple_of=4)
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

    @fork_safe()
    @torch.inference_mode()
    def _embed(self, texts: Sequence[str]) -> list[torch.Tensor]:
        encodings = self._tokenizer.encode_batch([text.encode("utf-8", "replace").decode() for text in texts])
        ids = torch.tensor([encoding.ids for encoding in encodings], device=self._model.device)
        mask = torch.tensor([encoding.attention_mask for encoding in encodings], device=self._model.device)
        states = self._model(input_ids=ids, attention_mask=mask).last_hidden_state.float()
        return list(torch.nn.functional.normalize((states * mask[..., None]).sum(dim=1), dim=1).cpu())


def get_similarity(device: torch.device) -> Similarity:
    return _load(SIMILARITY_MODEL, device, dtype_of(chosen_precision(device)))


_load = cache(Similarity)
