"""The time to mark a text, as a multiple of one plain float32 pass of the encoder over it."""

import statistics
import time
from collections.abc import Sequence
from typing import Any

import torch
from transformers import AutoModelForMaskedLM, AutoTokenizer

from ..keys import throwaway_key
from ..marking.watermarker import SafeSealWatermarker
from ..schemes import V1

_WARM_UP = 5


def time_marking(texts: Sequence[str]) -> dict[str, float]:
    """The two take turns, so that both meet the same load on the machine."""
    tokenizer: Any = AutoTokenizer.from_pretrained(V1.encoder, revision=V1.encoder_revision)
    model = AutoModelForMaskedLM.from_pretrained(V1.encoder, revision=V1.encoder_revision, dtype=torch.float32)
    marker, marking, plain = SafeSealWatermarker(), [], []
    for index, text in enumerate(texts):
        started = time.perf_counter()
        marker.mark(text, throwaway_key("speed", index))
        halfway = time.perf_counter()
        with torch.inference_mode():
            model(**tokenizer(text, truncation=True, return_tensors="pt"))
        marking.append(halfway - started)
        plain.append(time.perf_counter() - halfway)
    seconds, one_pass = statistics.median(marking[_WARM_UP:]), statistics.median(plain[_WARM_UP:])
    return {
        "marking_seconds": round(seconds, 3),
        "pass_seconds": round(one_pass, 3),
        "ratio": round(seconds / one_pass, 2),
    }
