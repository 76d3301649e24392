"""EXP and SIR, through MarkLLM (Pan et al., 2024)."""

import json
import os
import random
import tempfile
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from ...errors import SetupError
from ..language_models import Generator, Processor
from .interface import Sampling, normal_tail

_SIR_MODELS = {"transform_model_name": "transform_model_cbert.pth", "embedding_model_path": "compositional-bert"}


class Exp(Sampling):
    name = "exp"
    note = "MarkLLM's sampler and test, with four tokens of context."
    keys_a_control = 2

    def prepare(self, texts: Sequence[str], generator: Generator) -> None:
        self._exp = _algorithm("EXP", generator)

    def logits_processor(self, key: int) -> Processor:
        """MarkLLM generates one text at a time. As a processor, its sampler serves a batch."""
        config, sampler = self._exp.config, self._exp.utils

        def choose(ids: Tensor, scores: Tensor) -> Tensor:
            if ids.shape[1] < config.prefix_length:
                return scores
            config.hash_key = key
            sampler.seed_rng(ids[0])
            numbers = torch.rand(config.vocab_size, generator=sampler.rng)
            token = sampler.exp_sampling(scores[:, : config.vocab_size].softmax(dim=1).cpu(), numbers)
            return torch.full_like(scores, -torch.inf).scatter(1, token.to(scores.device), 0.0)

        return choose

    def p_values(self, text: str, keys: Sequence[int]) -> list[float]:
        config, found = self._exp.config, []
        if len(config.generation_tokenizer.encode(text, add_special_tokens=False)) <= config.prefix_length:
            return [1.0] * len(keys)
        for config.hash_key in keys:
            found.append(float(self._exp.detect_watermark(text)["score"]))
        return found


class Sir(Sampling):
    name = "sir"
    note = "MarkLLM's, with the key choosing its map of tokens. Its mean score is read as a normal one."
    keys_a_control = 1

    def prepare(self, texts: Sequence[str], generator: Generator) -> None:
        folder = Path(os.environ.get("SAFESEAL_SIR_MODELS", ""))
        paths = {setting: (folder / name).resolve() for setting, name in _SIR_MODELS.items()}
        if not all(path.exists() for path in paths.values()):
            raise SetupError(
                "SIR needs its authors' trained network and compositional-bert-large-uncased, which are not at hand. "
                f"Put them in the folder SAFESEAL_SIR_MODELS, as {' and '.join(_SIR_MODELS.values())}."
            )
        width = json.loads((paths["embedding_model_path"] / "config.json").read_bytes())["hidden_size"]
        with tempfile.TemporaryDirectory() as scratch:
            (mapping := Path(scratch, "mapping.json")).write_text("[]")
            settings = {setting: str(path) for setting, path in {**paths, "mapping_name": mapping}.items()}
            self._sir = _algorithm("SIR", generator, **settings, transform_model_input_dim=width)

    def logits_processor(self, key: int) -> Processor:
        mapping = self._mapping(key)

        def bias(ids: Tensor, scores: Tensor) -> Any:
            self._sir.utils.mapping = mapping
            return self._sir.logits_processor(ids, scores)

        return bias

    def p_values(self, text: str, keys: Sequence[int]) -> list[float]:
        chunks, found = self._sir.utils.get_text_split(text)[1:], []
        tokenizer = self._sir.config.generation_tokenizer
        count = len(tokenizer.encode("".join(map("".join, chunks)), add_special_tokens=False))
        for key in keys:
            self._sir.utils.mapping = self._mapping(key)
            found.append(normal_tail(self._sir.detect_watermark(text)["score"] * count**0.5) if count else 1.0)
        return found

    def _mapping(self, key: int) -> list[int]:
        return random.Random(key).choices(range(self._sir.config.scale_dimension), k=self._sir.config.vocab_size)


def _algorithm(name: str, generator: Generator, **changes: object) -> Any:
    try:
        module = import_module(f"markllm.watermark.{name.lower()}")
        config = import_module("markllm.utils.transformers_config").TransformersConfig
    except ModuleNotFoundError as error:
        raise SetupError(
            f"{name} needs {error.name}. Install the extra bench, and then: pip install --no-deps markllm==0.1.5"
        ) from None
    defaults = json.loads((Path(module.__path__[0]).parents[1] / "config" / f"{name}.json").read_bytes())
    with tempfile.TemporaryDirectory() as scratch:
        (settings := Path(scratch, "settings.json")).write_text(json.dumps(defaults | changes))
        model = config(generator.model, generator.tokenizer, generator.model.config.vocab_size, generator.device)
        return getattr(module, name)(str(settings), model)
