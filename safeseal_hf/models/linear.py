"""Linear layers for inference, in the precision that is quickest on the device."""

import os
import platform
from typing import Any, Literal, get_args

import torch
from torch import Tensor
from torch.nn import functional

from ..errors import InputError

Precision = Literal["float32", "bfloat16", "int8"]

_LEVELS = 127
_NARROW_LEVELS = 63
"""The weights' range on a processor without VNNI, which adds two products in 16 bits: a wider one would overflow."""
_ZERO, _NO_OFFSET = 128, torch.zeros(1, dtype=torch.long)
_USUAL_ROWS = 256


def chosen_precision(device: torch.device) -> Precision:
    """The precision that SAFESEAL_DTYPE names, or else the quickest on the device.

    That is a narrow type only where the processor computes in it: emulated, it is slower than float32.
    """
    name = os.environ.get("SAFESEAL_DTYPE") or _quickest(device)
    if name not in get_args(Precision):
        raise InputError(f"SAFESEAL_DTYPE is {name!r}. Choose from {', '.join(get_args(Precision))}.")
    if name == "int8" and device.type != "cpu":
        raise InputError(f"SAFESEAL_DTYPE=int8 needs the CPU, and the device is {device}.")
    return name  # type: ignore[return-value]


def dtype_of(precision: Precision) -> torch.dtype:
    """The dtype of the activations between the linear layers."""
    return torch.bfloat16 if precision == "bfloat16" else torch.float32


def _quickest(device: torch.device) -> Precision:
    if not _has_onednn(device):
        return "float32"
    return "bfloat16" if _has("avx512_bf16") else "int8" if _has("avx2") else "float32"


def _has(feature: str) -> bool:
    return bool(getattr(torch.cpu, f"_is_{feature}_supported", bool)())


def _has_onednn(device: torch.device) -> bool:
    is_x86 = device.type == "cpu" and platform.machine().lower() in ("x86_64", "amd64")
    return is_x86 and torch.backends.mkldnn.is_available() and hasattr(torch.ops.mkldnn, "_linear_pointwise")


class Linear:
    """A floating-point linear layer.

    On x86 its weight is laid out once for oneDNN, which on some processors is twice as fast as the default.
    """

    def __init__(self, weight: Tensor, bias: Tensor) -> None:
        self._is_packed = _has_onednn(weight.device) and (weight.dtype == torch.float32 or _has("avx512_bf16"))
        self._weight = torch.ops.mkldnn._reorder_linear_weight(weight, _USUAL_ROWS) if self._is_packed else weight
        self._bias = bias

    def __call__(self, inputs: Tensor, gelu: bool = False) -> Tensor:
        if not self._is_packed:
            outputs = functional.linear(inputs, self._weight, self._bias)
            return functional.gelu(outputs) if gelu else outputs
        after: tuple[Any, ...] = ("gelu", [], "none") if gelu else ("none", [], "")
        packed: Tensor = torch.ops.mkldnn._linear_pointwise(inputs, self._weight, self._bias, *after)
        return packed


class Int8Linear:
    """An int8 linear layer, with a scale for each row of weights and each token, so no result depends on its batch.

    A few channels of a layer norm's output are far larger than the rest, and would use up the int8 range. So after a
    norm, part of each channel's scale is folded into the weights. The first inputs settle how much, and must be a fixed
    sample.
    """

    def __init__(self, weight: Tensor, bias: Tensor, follows_norm: bool) -> None:
        self._weight, self._bias, self._follows_norm = weight, bias, follows_norm
        self._scales = self._shrink = torch.empty(0)
        self._is_narrow = _has_onednn(weight.device) and not _has("vnni")

    def __call__(self, inputs: Tensor, gelu: bool = False) -> Tensor:
        if not len(self._scales):
            self._quantize(inputs)
        inputs = inputs * self._shrink if self._follows_norm else inputs
        scales = torch.maximum(inputs.amax(1, keepdim=True), -inputs.amin(1, keepdim=True)).clamp_(min=1e-6) / _LEVELS
        outputs = self._product((inputs * scales.reciprocal()).round_())
        torch.addcmul(self._bias, outputs, scales, out=outputs)
        return torch.ops.aten.gelu_(outputs) if gelu else outputs

    def _product(self, levels: Tensor) -> Tensor:
        if not self._is_narrow:
            return torch._int_mm(levels.to(torch.int8), self._weight).float().mul_(self._scales)
        operands = (levels.add_(_ZERO).to(torch.uint8), 1.0, _ZERO, self._weight, self._scales, _NO_OFFSET, None)
        product: Tensor = torch.ops.onednn.qlinear_pointwise(*operands, 1.0, 0, torch.float32, "none", [], "")
        return product

    def _quantize(self, sample: Tensor) -> None:
        sizes = sample.abs().amax(dim=0)
        growth = (sizes / sizes.median()).clamp_(min=1).sqrt_() if self._follows_norm else torch.ones_like(sizes)
        weight = self._weight * growth
        most = _NARROW_LEVELS if self._is_narrow else _LEVELS
        self._scales, self._shrink = torch.maximum(weight.amax(dim=1), -weight.amin(dim=1)) / most, 1 / growth
        levels = weight.div_(self._scales[:, None]).round_().to(torch.int8)
        shape = [_USUAL_ROWS, levels.shape[1]]
        self._weight = torch.ops.onednn.qlinear_prepack(levels, shape) if self._is_narrow else levels.T


def linear(weight: Tensor, bias: Tensor, precision: Precision, follows_norm: bool = True) -> Linear | Int8Linear:
    return Int8Linear(weight, bias, follows_norm) if precision == "int8" else Linear(weight, bias)
