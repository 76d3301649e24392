"""Checks on what callers pass in."""

from collections.abc import Iterable, Iterator

import torch

from ..errors import InputError, InputTypeError
from ..schemes import MAX_CHARACTERS


def usable_device(name: str | int | torch.device) -> torch.device:
    try:
        return torch.empty(0, device=name).device
    except (RuntimeError, AssertionError) as error:  # A build without CUDA asserts.
        raise InputError(f"Cannot use the device {name!r}: {str(error).splitlines()[0]}") from None


def checked_text(text: object, name: str = "The text") -> str:
    if not isinstance(text, str):
        hint = " Decode it first." if isinstance(text, (bytes, bytearray)) else ""
        raise InputTypeError(f"{name} must be a str, not {'None' if text is None else type(text).__name__}.{hint}")
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{name} has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}. Split it.")
    return text


def checked_texts(texts: object) -> list[str]:
    """One text or many as a list, so that a bad one is refused before any work."""
    if isinstance(texts, Iterable) and not isinstance(texts, (str, bytes, bytearray, dict)):
        return list(each_checked(texts))
    return [checked_text(texts)]


def each_checked(texts: Iterable[object]) -> Iterator[str]:
    return (checked_text(text, f"Text {index}") for index, text in enumerate(texts))
