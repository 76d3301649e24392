"""The watermarker."""

import os
from collections.abc import Iterable
from typing import Any, overload

import torch

from ..errors import InputError, InputTypeError
from ..evidence.weighing import rank_under
from ..keys import SafeSealKey, key_for, resolve_key
from ..lookup.batches import Batch, column_of
from ..lookup.inputs import checked_text, checked_texts, usable_device
from ..lookup.protection.requested import Source
from ..schemes import get_scheme
from .deviation import Deviation, deviation_of
from .limits import Limits, NeverUse, Prompt, Protect, Request, prompt_text
from .marker import Marker
from .results import MarkedText
from .settings import Settings, load_settings, save_settings
from .streaming.stream import MarkedPieces, MarkingStream


class SafeSealWatermarker:
    """Marks finished text from any source. It holds no key, and loads its models on first use.

    `scheme` is "v1" or "paper". `strength` is "light", "balanced" or "strong". `protect` lists terms or compiled
    patterns to leave alone, and `never_use` words that no edit may put in.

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
        self.scheme, self.strength = get_scheme(scheme).name, strength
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
        marker, limits = self._marker(key, strength), self._limits.plus(protect, never_use)
        marked = [marker.mark(Request(one, limits, source)) for one, source in zip(texts, prompts, strict=True)]
        return marked[0] if isinstance(text, str) else marked

    def mark_batch(
        self,
        batch: Batch,
        key: SafeSealKey | None = None,
        *,
        column: str = "text",
        prompt_column: str | None = None,
        user_column: str | None = None,
        **options: Any,
    ) -> dict[str, Any]:
        """For `datasets.map(batched=True)` and Ray's `map_batches`. `options` are those of `mark`.

        It marks `column`, under a key derived for each name in `user_column` if that is given, and adds the columns
        `watermark_edits`, `watermark_p_value` and `watermark_skipped`, which is empty for a marked text.
        """
        texts, key = column_of(batch, column), resolve_key(key)
        users = column_of(batch, user_column) if user_column else [None] * len(texts)
        prompts = column_of(batch, prompt_column) if prompt_column else [None] * len(texts)
        marks = [
            self.mark(text or "", key_for(user, key), **{"prompt": prompt, **options})
            for text, user, prompt in zip(texts, users, prompts, strict=True)
        ]
        return {
            **batch,
            column: [text and marked.text for text, marked in zip(texts, marks, strict=True)],
            "watermark_edits": [len(marked.edits) for marked in marks],
            "watermark_p_value": [marked.p_value for marked in marks],
            "watermark_skipped": [marked.skipped or "" for marked in marks],
        }

    def stream(
        self,
        chunks: Iterable[str],
        key: SafeSealKey | None = None,
        *,
        prompt: Prompt | None = None,
        strength: str | None = None,
        protect: Protect | None = None,
        never_use: NeverUse | None = None,
    ) -> MarkedPieces:
        """Marks text as it arrives, and yields it about a sentence behind. How it was cut makes no difference.

        >>> "".join(SafeSealWatermarker().stream(["Hel", "lo."], key=SafeSealKey.generate()))
        'Hello.'
        """
        if not isinstance(chunks, Iterable) or isinstance(chunks, (bytes, bytearray)):
            raise InputTypeError(f"stream takes an iterable of str, not {type(chunks).__name__}.")
        request = Request("", self._limits.plus(protect, never_use), Source(prompt_text(prompt)))
        stream = MarkingStream(self._marker(key, strength), request)
        return MarkedPieces(stream, [chunks] if isinstance(chunks, str) else chunks)

    def deviation(
        self,
        text: str,
        key: SafeSealKey | None = None,
        *,
        prompt: Prompt | None = None,
        strength: str | None = None,
        protect: Protect | None = None,
        never_use: NeverUse | None = None,
    ) -> Deviation:
        """The paper's deviation, with its bounds, of what `mark` makes of this text with the same arguments."""
        request = Request(checked_text(text), self._limits.plus(protect, never_use), Source(prompt_text(prompt)))
        return deviation_of(request, self._marker(key, strength))

    def _marker(self, key: SafeSealKey | None, strength: str | None) -> Marker:
        scheme, rank = get_scheme(self.scheme), rank_under(resolve_key(key), self.scheme)
        return Marker(scheme, scheme.strength(self.strength if strength is None else strength), rank, self._device)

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


def _prompts(prompt: object, count: int | None) -> list[Source]:
    """One prompt for each text. `count` is None for a single text."""
    if count is None or not isinstance(prompt, (list, tuple)) or not prompt or isinstance(prompt[0], dict):
        return [Source(prompt_text(prompt))] * (1 if count is None else count)
    if len(prompt) != count:
        raise InputError(f"There are {count} texts and {len(prompt)} prompts. Give one prompt, or one for each text.")
    return [Source(prompt_text(one)) for one in prompt]
