"""Sampling from a causal language model, and fine-tuning one."""

import random
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar

import torch
from torch import Tensor
from tqdm.auto import tqdm
from transformers import AutoModelForCausalLM, AutoTokenizer, LogitsProcessorList, TopKLogitsWarper

from ..models.checkpoints import DEFAULT_GENERATOR
from .loading import load_quietly

Item = TypeVar("Item")
Processor = Callable[[Any, Any], Any]
"""From the tokens so far and the next one's scores to new scores, as in transformers."""

_TOP_K = 50
_LONGEST_PROMPT = 512


class Generator:
    """A causal language model to sample from or to fine-tune. It is loaded on first use."""

    def __init__(self, name: str, device: str = "cpu") -> None:
        self.name, self.device = name, device
        self._revision = DEFAULT_GENERATOR.revision if name == DEFAULT_GENERATOR.name else None

    @cached_property
    def tokenizer(self) -> Any:
        tokenizer: Any = AutoTokenizer.from_pretrained(self.name, revision=self._revision, truncation_side="left")
        tokenizer.pad_token = tokenizer.pad_token or tokenizer.eos_token
        return tokenizer

    @cached_property
    def model(self) -> Any:
        return load_quietly(AutoModelForCausalLM, self.name, self.device, revision=self._revision)

    def as_question(self, prompt: str) -> str:
        if not self.tokenizer.chat_template:
            return f"{prompt}\n\n"
        chat = [{"role": "user", "content": prompt}]
        return str(self.tokenizer.apply_chat_template(chat, tokenize=False, add_generation_prompt=True))

    def sample(
        self,
        prompts: Sequence[str],
        tokens: int,
        seed: int,
        processors: Sequence[Processor] = (),
        may_stop: bool = False,
    ) -> list[str]:
        """From the likeliest 50 tokens, at temperature 1. Each prompt may have a processor of its own."""
        options = {"padding": True, "padding_side": "left", "truncation": True, "max_length": _LONGEST_PROMPT}
        inputs = self.tokenizer([p or self.tokenizer.eos_token for p in prompts], return_tensors="pt", **options)

        def by_row(ids: Tensor, scores: Tensor) -> Tensor:
            return torch.cat([one(ids[row, None], scores[row, None]) for row, one in enumerate(processors)])

        torch.manual_seed(seed)
        output = self.model.generate(
            **inputs.to(self.device),
            logits_processor=LogitsProcessorList([TopKLogitsWarper(_TOP_K), *([by_row] if processors else [])]),
            do_sample=True,
            top_k=0,
            top_p=1.0,
            temperature=1.0,
            min_new_tokens=0 if may_stop else tokens,
            max_new_tokens=tokens,
            pad_token_id=self.tokenizer.pad_token_id,
        )
        return list(self.tokenizer.batch_decode(output[:, inputs["input_ids"].shape[1] :], skip_special_tokens=True))

    def learn(self, texts: Sequence[str], rate: float, batch: int, seed: int) -> None:
        """One pass over the texts."""

        def loss(chosen: Sequence[str]) -> Tensor:
            options = {"padding": True, "padding_side": "right", "truncation": True, "max_length": _LONGEST_PROMPT}
            inputs = self.tokenizer(list(chosen), return_tensors="pt", **options).to(self.device)
            labels = inputs["input_ids"].masked_fill(inputs["attention_mask"] == 0, -100)
            logits = self.model(**inputs, use_cache=False).logits
            following = torch.nn.functional.pad(labels[:, 1:], (0, 1), value=-100)
            return torch.nn.functional.cross_entropy(logits.flatten(0, 1), following.flatten())

        fine_tune(self.model, loss, batches_by_length(texts, len, batch, seed), rate)


def batches_of(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    return [items[first : first + size] for first in range(0, len(items), size)]


def batches_by_length(
    examples: Sequence[Item], length: Callable[[Item], int], size: int, seed: int
) -> list[Sequence[Item]]:
    """In random order. Examples of like length share a batch, which spares padding."""
    batches = batches_of(sorted(examples, key=length), size)
    return random.Random(seed).sample(batches, len(batches))


def fine_tune(model: Any, loss: Callable[[Any], Tensor], batches: Sequence[Any], rate: float) -> None:
    """AdamW at a falling rate, without dropout."""
    optimiser = torch.optim.AdamW(model.parameters(), rate, fused=True)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1.0, 0.0, len(batches))
    for batch in tqdm(batches, desc="fine-tuning", leave=False, disable=None):
        loss(batch).backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        optimiser.zero_grad()
