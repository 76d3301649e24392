"""The watermarker."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, overload

import torch

from ..errors import InputError, InputTypeError
from ..inputs import Batch, cells_of, checked_text, checked_texts, column_of, users_of
from ..keys import SafeSealKey, key_for, resolve_key
from ..models.devices import usable_device
from ..schemes.base import DEFAULT_STRENGTH, checked_strength
from ..schemes.registry import DEFAULT_SCHEME, get_scheme, rank_under
from ..schemes.tables import Deviation, with_table
from ..text.json_text import break_in
from ..text.protection.requested import CopyIndex
from ..text.request import JsonFields, Limits, NeverUse, Prompt, Protect, Request, prompt_text
from ..threads import side_by_side
from .marker import CheckingMarker
from .results import MarkedText, checked_requirement, required
from .settings import Settings, load_settings, save_settings
from .streaming.cutter import DEFAULT_LAG
from .streaming.stream import MarkedPieces, MarkingStream

WARM_UP_TEXT = "Many people often try to buy a house."
"""Marking it loads every model that a scheme needs."""


class SafeSealWatermarker:
    """Marks finished text from any source. It holds no key, and loads its models on first use.

    Args:
        scheme: The recipe for marking, "v1" or "paper". A detector must use the same.
        strength: "light", "balanced" or "strong": how much risk an edit may carry for the sake of being found.
        protect: Terms, matched as whole words in any case, or compiled patterns, that no edit may touch.
        never_use: Words or phrases that no edit may put in.
        language: The one language to mark, such as "de". By default each paragraph's is recognised.
        json_fields: For texts that are JSON, the names of the string values to mark, at any depth.
        device: The torch device for the encoder.

    Example:

    >>> marked = SafeSealWatermarker().mark("print(1)", key=SafeSealKey.generate())
    >>> marked.text, marked.edits, marked.status
    ('print(1)', [], 'unmarked')
    """

    def __init__(
        self,
        scheme: str = DEFAULT_SCHEME,
        strength: str = DEFAULT_STRENGTH,
        *,
        protect: Protect | None = None,
        never_use: NeverUse | None = None,
        language: str | None = None,
        json_fields: JsonFields | None = None,
        device: str | torch.device = "cpu",
    ) -> None:
        self.scheme, self.strength = get_scheme(scheme).name, checked_strength(strength)
        self._limits = Limits().plus(protect, never_use, language, json_fields)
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
        language: str | None = ...,
        json_fields: JsonFields | None = ...,
        require: str | None = ...,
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
        language: str | None = ...,
        json_fields: JsonFields | None = ...,
        require: str | None = ...,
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
        language: str | None = None,
        json_fields: JsonFields | None = None,
        require: str | None = None,
    ) -> MarkedText | list[MarkedText]:
        """Marks a text, or each of many. Outside its edits, the output equals the input.

        Args:
            text: A string, or an iterable of them.
            key: The secret key. By default it comes from `SAFESEAL_KEY_FILE` or `SAFESEAL_KEY`.
            prompt: A string or chat messages. What the text copies from it is left alone. Many texts take one
                prompt, or an iterable with one for each.
            strength: In place of the watermarker's own.
            protect: Terms or patterns to leave alone, besides the watermarker's own.
            never_use: Words to avoid, besides the watermarker's own.
            language: In place of the watermarker's own.
            json_fields: The text is JSON: mark the string values with these names, and leave every other byte.
            require: With "marked", a text that a detector would not find raises `NotMarkedError`.

        Returns:
            A result with `text`, `edits`, `status`, `p_value` and `skipped`, or for many texts a list of them.

        Example:

        >>> [one.skipped for one in SafeSealWatermarker().mark(["", "Hello."], key=SafeSealKey.generate())]
        ['the text is empty', 'too few words can be changed safely']
        """
        texts, require = checked_texts(text), checked_requirement(require)
        prompts = _prompts(prompt, None if isinstance(text, str) else len(texts))
        marker, limits = self._marker(key, strength), self._limits.plus(protect, never_use, language, json_fields)
        for one in texts if limits.json_fields else ():
            if (at := break_in(one)) is not None:
                raise InputError(
                    f"json_fields needs a JSON object or array, and the text is none from character {at} on."
                )
        marked = side_by_side(lambda at: required(marker.mark(Request(texts[at], limits, prompts[at])), require), texts)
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
        """Marks a column of a batch of rows, for `datasets.map(batched=True)` and Ray's `map_batches`.

        Args:
            batch: A mapping from names to columns.
            key: The secret key, as for `mark`.
            column: The column of texts. An empty cell stays empty.
            prompt_column: The column of their prompts: strings or chat messages.
            user_column: The column of names from which each row's key is derived. Every text must have one.
            **options: Those of `mark`.

        Returns:
            The batch with `column` marked, and with `watermark_status`, `watermark_edits` (a count),
            `watermark_p_value` and `watermark_skipped`, which is empty unless the status is "unmarked".
        """
        texts, key = column_of(batch, column), resolve_key(key)
        users = users_of(batch, user_column, texts)
        prompts = cells_of(batch, prompt_column) if prompt_column else [None] * len(texts)
        marks = side_by_side(
            lambda at: self.mark(texts[at] or "", key_for(users[at], key), **{"prompt": prompts[at], **options}), texts
        )
        return {
            **batch,
            column: [text and marked.text for text, marked in zip(texts, marks, strict=True)],
            "watermark_status": [marked.status for marked in marks],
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
        language: str | None = None,
        json_fields: JsonFields | None = None,
        require: str | None = None,
        lag: str = DEFAULT_LAG,
    ) -> MarkedPieces:
        """Marks text as it arrives, and yields it about a sentence behind. How it was cut makes no difference.

        Args:
            chunks: The text, in pieces of any size.
            key: The secret key, as for `mark`.
            prompt: As for `mark`.
            strength: As for `mark`.
            protect: As for `mark`.
            never_use: As for `mark`.
            language: As for `mark`.
            json_fields: As for `mark`. Each such value is held until it is whole. Other text is marked as prose.
            require: With "marked", `NotMarkedError` follows the last piece if a detector would not find the text.
            lag: How much is held back, "sentence" or "paragraph". A paragraph leaves room for a seal.

        Returns:
            An iterator of marked pieces. It has `edits`, `status`, `p_value` and `skipped` for the text so far.

        Example:

        >>> "".join(SafeSealWatermarker().stream(["Hel", "lo."], key=SafeSealKey.generate()))
        'Hello.'
        """
        if not isinstance(chunks, Iterable) or isinstance(chunks, (bytes, bytearray)):
            raise InputTypeError(f"stream takes an iterable of str, not {type(chunks).__name__}.")
        request = Request(
            "", self._limits.plus(protect, never_use, language, json_fields), CopyIndex(prompt_text(prompt))
        )
        stream = MarkingStream(self._marker(key, strength), request, lag)
        return MarkedPieces(stream, [chunks] if isinstance(chunks, str) else chunks, checked_requirement(require))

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
        """Measures how far marking moves a text's sentences, by the paper's deviation.

        Args:
            text: The unmarked text.
            key: The secret key, as for `mark`.
            prompt: As for `mark`.
            strength: As for `mark`.
            protect: As for `mark`.
            never_use: As for `mark`.

        Returns:
            The deviation's `value`, its bounds `lower` and `upper` under any key, and the counts `sites` and `edits`.
        """
        request = Request(checked_text(text), self._limits.plus(protect, never_use), CopyIndex(prompt_text(prompt)))
        scheme = with_table(get_scheme(self.scheme), "the deviation")
        marker = scheme.marker(rank_under(resolve_key(key), scheme.name), self._strength(strength), self._device)
        return marker.deviation(request, scheme.analyzer(self._device).analyze(text))

    def _marker(self, key: SafeSealKey | None, strength: str | None) -> CheckingMarker:
        return CheckingMarker(get_scheme(self.scheme), resolve_key(key), self._strength(strength), self._device)

    def _strength(self, given: str | None) -> str:
        return checked_strength(self.strength if given is None else given)

    def save_pretrained(self, save_directory: str | os.PathLike[str]) -> None:
        """Writes the settings, and never a key, to `safeseal_config.json`.

        Args:
            save_directory: The folder, which is made if it is missing.
        """
        save_settings(Settings(self.scheme, self.strength, self._limits), save_directory)

    @classmethod
    def from_pretrained(
        cls, name_or_path: str | os.PathLike[str], *, device: str | torch.device = "cpu", **hub_options: Any
    ) -> "SafeSealWatermarker":
        """Loads the settings of a saved watermarker or pipeline.

        Args:
            name_or_path: A folder, or a repo on the Hub.
            device: The torch device for the encoder.
            **hub_options: `revision`, `token` and their like.

        Returns:
            A watermarker with those settings.
        """
        settings = load_settings(name_or_path, **hub_options)
        return cls(settings.scheme, settings.strength, **vars(settings.limits), device=device)


def _prompts(prompt: object, count: int | None) -> list[CopyIndex]:
    """One prompt for each text. `count` is None for a single text."""
    if isinstance(prompt, Iterable) and not isinstance(prompt, (str, bytes, bytearray, Mapping)):
        prompt = list(prompt)
    if count is None or not isinstance(prompt, list) or not prompt or isinstance(prompt[0], Mapping):
        return [CopyIndex(prompt_text(prompt))] * (1 if count is None else count)
    if len(prompt) != count:
        raise InputError(f"There are {count} texts and {len(prompt)} prompts. Give one prompt, or one for each text.")
    return [CopyIndex(prompt_text(one)) for one in prompt]
