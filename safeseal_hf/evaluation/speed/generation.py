"""The cost of marking beside that of generating, and beside the two watermarks that transformers has."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median
from typing import Any

import torch
from transformers import AutoModelForCausalLM, AutoTokenizer, SynthIDTextWatermarkingConfig, WatermarkingConfig

from ...keys import throwaway_key
from ...marking.watermarker import SafeSealWatermarker
from ...models.checkpoints import DEFAULT_GENERATOR
from .clock import timed

TEXTS_A_ROUND = 6
_TOKENS = 200
_PROMPT_WORDS = 20
_SYNTHID_LAYERS = 30  # As Google's own configuration has.


def time_generation(texts: Sequence[str], rounds: int, tokens: int = _TOKENS) -> dict[str, float]:
    """Each overhead is a share of the time that plain generation takes."""
    name, revision = DEFAULT_GENERATOR.name, DEFAULT_GENERATOR.revision
    tokenizer: Any = AutoTokenizer.from_pretrained(name, revision=revision)
    model: Any = AutoModelForCausalLM.from_pretrained(name, revision=revision, dtype=torch.float32)
    watermarks = {
        "generation": None,
        "kgw": WatermarkingConfig(),
        "synthid": SynthIDTextWatermarkingConfig(ngram_len=5, keys=list(range(_SYNTHID_LAYERS))),
    }
    marker, times = SafeSealWatermarker(), defaultdict[str, list[float]](list)
    marker.mark(texts[-1], throwaway_key("speed"))
    model.generate(**tokenizer("Hello", return_tensors="pt"), max_new_tokens=4)
    for number in range(rounds):
        own = texts[number * TEXTS_A_ROUND : (number + 1) * TEXTS_A_ROUND]
        prompt = tokenizer(" ".join(own[0].split()[:_PROMPT_WORDS]), return_tensors="pt")
        options = {**prompt, "do_sample": True, "min_new_tokens": tokens, "max_new_tokens": tokens}
        for turn, (method, config) in enumerate(watermarks.items()):
            timed(times[method], model.generate, **options, watermarking_config=config)
            for text in own[turn :: len(watermarks)]:
                timed(times["marking"], marker.mark, text, throwaway_key("speed", text))
    plain = median(times["generation"])
    return {
        "rounds": rounds,
        "generation_seconds": plain,
        "marking_overhead": median(times["marking"]) / plain,
        **{
            f"{method}_overhead": median(a / b for a, b in zip(times[method], times["generation"], strict=True)) - 1
            for method in ("kgw", "synthid")
        },
    }
