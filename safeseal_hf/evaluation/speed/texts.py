"""The cost of marking, streaming and detecting one text."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any

import torch
from transformers import AutoModelForMaskedLM, AutoTokenizer

from ...detection.modeling import SafeSealDetector
from ...keys import SafeSealKey, throwaway_key
from ...marking.watermarker import WARM_UP_TEXT, SafeSealWatermarker
from ...models.checkpoints import DISTILROBERTA
from ...schemes.registry import DEFAULT_SCHEME
from .clock import timed

WARM_UP = 5


def time_texts(texts: Sequence[str]) -> dict[str, float]:
    """Medians. The plain pass is that of transformers in float32, with and without the output head."""
    tokenizer: Any = AutoTokenizer.from_pretrained(DISTILROBERTA.name, revision=DISTILROBERTA.revision)
    model = AutoModelForMaskedLM.from_pretrained(
        DISTILROBERTA.name, revision=DISTILROBERTA.revision, dtype=torch.float32
    )
    marker, detector = SafeSealWatermarker(), SafeSealDetector.from_scheme(DEFAULT_SCHEME)
    times: dict[str, list[float]] = defaultdict(list)
    held = []
    for index, text in enumerate(texts):
        key, inputs = throwaway_key("speed", index), tokenizer(text, truncation=True, return_tensors="pt")
        marked = timed(times["marking"], marker.mark, text, key)
        timed(times["light"], marker.mark, text, key, strength="light")
        with torch.inference_mode():
            timed(times["pass"], model.roberta, **inputs)
            timed(times["pass_with_head"], model, **inputs)
        timed(times["detection"], detector.detect, marked.text, key)
        held.append(timed(times["first_piece"], _words_before_first_piece, marker, text, key))
    seconds = {name: median(values[WARM_UP:]) for name, values in times.items()}
    return {
        "texts": len(texts) - WARM_UP,
        **{f"{name}_seconds": value for name, value in seconds.items()},
        "words_before_first_piece": median(held),
        "marking_over_pass": seconds["marking"] / seconds["pass"],
        "light_over_pass": seconds["light"] / seconds["pass"],
        "marking_over_pass_with_head": seconds["marking"] / seconds["pass_with_head"],
        "detection_over_marking": seconds["detection"] / seconds["marking"],
    }


def time_batch(texts: Sequence[str]) -> dict[str, float]:
    """Half of the texts are marked singly before the batch, and half after it."""
    marker, key, singly, together = SafeSealWatermarker(), throwaway_key("speed"), list[float](), list[float]()
    marker.mark(WARM_UP_TEXT, key)
    for text in texts[::2]:
        timed(singly, marker.mark, text, key)
    timed(together, marker.mark, texts, key)
    for text in texts[1::2]:
        timed(singly, marker.mark, text, key)
    return {
        "batch_size": len(texts),
        "batch_texts_a_second": len(texts) / together[0],
        "batch_gain": sum(singly) / together[0],
    }


def _words_before_first_piece(marker: SafeSealWatermarker, text: str, key: SafeSealKey) -> int:
    taken = []

    def words() -> Iterator[str]:
        for word in re.findall(r"\s*\S+", text):
            taken.append(word)
            yield word

    next(marker.stream(words(), key))
    return len(taken)
