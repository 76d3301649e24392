"""The two watermarks that transformers has."""

from collections.abc import Sequence
from typing import Any

import torch
from transformers import SynthIDTextWatermarkingConfig, WatermarkDetector, WatermarkingConfig

from ..language_models import Generator, Processor
from .interface import Sampling, binomial_tail, normal_tail, number_for

_NGRAM, _LAYERS = 5, 9


class Kgw(Sampling):
    name = "kgw"
    note = "From transformers, with its defaults: a quarter of the tokens green, a bias of 2, one token of context."
    keys_a_control = 2

    def prepare(self, texts: Sequence[str], generator: Generator) -> None:
        self._generator, self._config = generator, generator.model.config

    def logits_processor(self, key: int) -> Processor:
        return WatermarkingConfig(hashing_key=key).construct_processor(self._config.vocab_size, self._generator.device)

    def p_values(self, text: str, keys: Sequence[int]) -> list[float]:
        ids = _ids(text, self._generator)
        return [self._p_value(ids, key) if ids.shape[1] > 2 else 1.0 for key in keys]

    def _p_value(self, ids: Any, key: int) -> float:
        settings = WatermarkingConfig(hashing_key=key)
        detector = WatermarkDetector(self._config, self._generator.device, settings, ignore_repeated_ngrams=True)
        found: Any = detector(ids, return_dict=True)
        return normal_tail(float(found.z_score[0]))


class SynthId(Sampling):
    name = "synthid"
    note = (
        f"From transformers, with {_LAYERS} layers and {_NGRAM}-grams as in its example. "
        "The test counts the g-values of each distinct n-gram, in place of a trained detector."
    )

    def prepare(self, texts: Sequence[str], generator: Generator) -> None:
        self._generator, self._size = generator, generator.model.config.vocab_size

    def logits_processor(self, key: int) -> Any:
        layers = [number_for(key, layer) for layer in range(_LAYERS)]
        settings = SynthIDTextWatermarkingConfig(ngram_len=_NGRAM, keys=layers, sampling_table_seed=key)
        return settings.construct_processor(self._size, self._generator.device)

    def p_values(self, text: str, keys: Sequence[int]) -> list[float]:
        ids = _ids(text, self._generator)
        if ids.shape[1] < _NGRAM:
            return [1.0] * len(keys)
        is_new = self.logits_processor(0).compute_context_repetition_mask(ids)[0]
        g_values = (self.logits_processor(key).compute_g_values(ids)[0, is_new] for key in keys)
        return [_half_tail(int(values.sum()), values.numel()) for values in g_values]


def _half_tail(ones: int, count: int) -> float:
    """Past a few hundred coins the normal is as good, and far quicker."""
    return binomial_tail(ones, count, 0.5) if count < 300 else normal_tail((2 * ones - 1 - count) / count**0.5)


def _ids(text: str, generator: Generator) -> torch.Tensor:
    ids = generator.tokenizer(text, add_special_tokens=False)["input_ids"]
    return torch.tensor([ids], dtype=torch.long, device=generator.device)
