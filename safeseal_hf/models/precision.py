"""The number type in which the encoders run."""

import os
from typing import Literal, get_args

import torch

from ..errors import InputError

Precision = Literal["float32", "bfloat16", "int8"]


def chosen_precision(device: torch.device) -> Precision:
    """The precision that SAFESEAL_DTYPE names, or else int8 on an x86 processor with AVX2, and float32 elsewhere."""
    has_int8 = device.type == "cpu" and torch.backends.cpu.get_cpu_capability().startswith("AVX")
    name = os.environ.get("SAFESEAL_DTYPE") or ("int8" if has_int8 else "float32")
    if name not in get_args(Precision):
        raise InputError(f"SAFESEAL_DTYPE is {name!r}. Choose from {', '.join(get_args(Precision))}.")
    if name == "int8" and device.type != "cpu":
        raise InputError(f"SAFESEAL_DTYPE=int8 needs the CPU, and the device is {device}.")
    return name  # type: ignore[return-value]
