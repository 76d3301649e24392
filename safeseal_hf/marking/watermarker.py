"""The watermarker."""

import os
from collections.abc import Iterable
from typing import Any, overload

import torch

from ..errors import InputError
from ..evidence.weighing import rank_under
from ..keys import SafeSealKey, resolve_key
from ..lookup.analyzer import checked_texts, usable_device
from ..schemes import get_scheme
from .limits import Limits, NeverUse, Prompt, Protect, Request, prompt_text
from .marker import mark_request
from .results import MarkedText
from .settings import Settings, load_settings, save_settings


class SafeSealWatermarker:
    """Marks finished text from any source. It holds no key, and loads its models on first use.

    `strength` is "light", "balanced" or "strong". `protect` lists terms or compiled patterns to leave alone,
    and `never_use` words that no edit may put in.

    >>> marked = SafeSealWatermarker().mark("print(1)", key=SafeSealKey.generate())
    >>> marked.text, marked.edits
    ('print(1)', [])
    """

    def __init__(
        self,
        scheme: str = "v1",
        strength: str = "balanced",
        *,
        protect: Protect | None = None,
        never_use: NeverUse | None = None,
        device: str | torch.device = "cpu",
    ) -> None:
        get_scheme(scheme).strength(strength)
        self.scheme, self.strength = scheme, strength
        self._limits = Limits().plus(protect, never_use)
        self._device = usable_device(device)

    def __repr__(self) -> str:
        return f"SafeSealWatermarker(scheme={self.scheme!r}, strength={self.strength!r})"

    @overload
    def mark(  # type: ignore[overload-overlap]
        self,
        text: str,
        key: SafeSealKey | None = ...,
        *,
        prompt: Prompt | None = ...,
        strength: str | None = ...,
        protect: Protect | None = ...,
        never_use: NeverUse | None = ...,
    ) -> MarkedText: ...

    @overload
    def mark(
        self,
        text: Iterable[str],
        key: SafeSealKey | None = ...,
        *,
        prompt: Prompt | Iterable[Prompt | None] | None = ...,
        strength: str | None = ...,
        protect: Protect | None = ...,
        never_use: NeverUse | None = ...,
    ) -> list[MarkedText]: ...

    def mark(
        self,
        text: str | Iterable[str],
        key: SafeSealKey | None = None,
        *,
        prompt: Prompt | Iterable[Prompt | None] | None = None,
        strength: str | None = None,
        protect: Protect | None = None,
        never_use: NeverUse | None = None,
    ) -> MarkedText | list[MarkedText]:
        """Marks a text, or each of many. Outside its edits, the output equals the input.

        What the text copies from `prompt`, a string or chat messages, is left alone; many texts take one prompt
        or a list of them. `strength` replaces the watermarker's own, and `protect` and `never_use` add to its own.
        """
        texts = checked_texts(text)
        prompts = _prompts(prompt, None if isinstance(text, str) else len(texts))
        rank = rank_under(resolve_key(key), self.scheme)
        chosen = get_scheme(self.scheme).strength(self.strength if strength is None else strength)
        limits = self._limits.plus(protect, never_use)
        marked = [
            mark_request(Request(one, limits, its_prompt), rank, self.scheme, chosen, self._device)
            for one, its_prompt in zip(texts, prompts, strict=True)
        ]
        return marked[0] if isinstance(text, str) else marked

    def save_pretrained(self, save_directory: str | os.PathLike[str]) -> None:
        """Writes the settings, and never a key, to `safeseal_config.json`."""
        save_settings(Settings(self.scheme, self.strength, self._limits), save_directory)

    @classmethod
    def from_pretrained(
        cls, name_or_path: str | os.PathLike[str], *, device: str | torch.device = "cpu", **hub_options: Any
    ) -> "SafeSealWatermarker":
        """Loads settings from a folder or a Hub repo. `hub_options` are `revision`, `token` and their like."""
        settings = load_settings(name_or_path, **hub_options)
        limits = settings.limits
        return cls(
            settings.scheme, settings.strength, protect=limits.protect, never_use=limits.never_use, device=device
        )


def _prompts(prompt: object, count: int | None) -> list[str]:
    """One prompt for each text. `count` is None for a single text."""
    if count is None or not isinstance(prompt, (list, tuple)) or not prompt or isinstance(prompt[0], dict):
        return [prompt_text(prompt)] * (1 if count is None else count)
    if len(prompt) != count:
        raise InputError(f"There are {count} texts and {len(prompt)} prompts. Give one prompt, or one for each text.")
    return [prompt_text(one) for one in prompt]
