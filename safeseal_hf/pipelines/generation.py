"""The "safeseal-generation" task."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from itertools import chain
from typing import Any

from transformers import TextGenerationPipeline, TextStreamer
from transformers.pipelines.text_generation import ReturnType
from transformers.utils.chat_template_utils import Chat

from ..errors import InputError, InputTypeError
from ..keys import SafeSealKey, resolve_key
from ..marking.marker import CheckingMarker
from ..marking.results import MarkedText, checked_requirement, required, summary_of
from ..marking.settings import CONFIG_FIELD, Settings, parse_settings, stored_form
from ..marking.streaming.cutter import DEFAULT_LAG, checked_lag
from ..marking.streaming.stream import MarkingStream
from ..models.devices import fork_safe
from ..remote_code import with_loader, write_loader
from ..schemes.base import Edited, checked_strength
from ..schemes.registry import get_scheme
from ..text.protection.requested import CopyIndex
from ..text.request import JsonFields, NeverUse, Protect, Request
from .inputs import is_lazy, is_many, items_of
from .prompts import FullPrompt, full_prompt
from .relay import ONE_AT_A_TIME, ContentRelay, Relay, Streaming
from .reply_content import ContentReader

_LIMITS = ("protect", "never_use", "language", "json_fields")
_MARKING_OPTIONS = ("key", "strength", *_LIMITS, "return_edits", "require", "lag")
_REREAD_OPTIONS = ("protect", "never_use", "json_fields", "documents", "tools")
_REVEALING_OUTPUTS = ("output_scores", "output_logits", "output_hidden_states", "output_attentions")


class SafeSealPipeline(TextGenerationPipeline):
    """The "safeseal-generation" pipeline: `text-generation`, with the new text watermarked.

    What a reply copies from its prompt, `prefix`, `documents` or `tools` is left alone. Options that would hand out
    the unmarked text, such as `return_tensors`, are refused.

    Args:
        model: Any causal language model.
        tokenizer: Its tokenizer. One without a pad token is given its end-of-text token for one.
        scheme: "v1" or "paper". By default, that of a saved pipeline, else "v1".
        strength: "light", "balanced" or "strong". By default, that of a saved pipeline, else "balanced".
        protect: Terms or compiled patterns to leave alone. They add to a saved pipeline's.
        never_use: Words or phrases that no edit may put in. They add to a saved pipeline's.
        language: The one language to mark, such as "de". By default, that of a saved pipeline, else each paragraph's.
        json_fields: In a reply that is JSON, the names of the string values to mark. Other replies are marked as usual.
        **kwargs: `key`, `require`, `return_edits`, `streamer` and the options of `text-generation`, as defaults for
            each call.

    Example:
        >>> from transformers import pipeline
        >>> pipe = pipeline("safeseal-generation", key=SafeSealKey.generate())  # doctest: +SKIP
        >>> (result,) = pipe([{"role": "user", "content": "Why is sleep good for you?"}])  # doctest: +SKIP
        >>> result["generated_text"][-1]["content"], result["watermark"]["edit_count"]  # doctest: +SKIP
    """

    def __init__(
        self,
        model: Any,
        tokenizer: Any = None,
        *,
        scheme: str | None = None,
        strength: str | None = None,
        protect: Protect | None = None,
        never_use: NeverUse | None = None,
        language: str | None = None,
        json_fields: JsonFields | None = None,
        **kwargs: Any,
    ) -> None:
        kwargs.pop("local_files_only", None)  # `pipeline` has used it, and passes it on all the same.
        stored = getattr(model.config, CONFIG_FIELD, None)
        saved = parse_settings(stored) if stored else Settings()
        self._settings = Settings(
            get_scheme(saved.scheme if scheme is None else scheme).name,
            saved.strength if strength is None else strength,
            saved.limits.plus(protect, never_use, language, json_fields),
        )
        checked_strength(self._settings.strength)
        _refuse_unmarked_output(kwargs)
        self._streamer = kwargs.pop("streamer", None)
        if tokenizer is not None and tokenizer.pad_token is None:
            tokenizer.pad_token = tokenizer.eos_token  # Batches need one.
        super().__init__(model, tokenizer, **_with_lists(kwargs))

    def __call__(self, text_inputs: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        """Completes a prompt or a chat, or each of many, and marks the new text.

        Args:
            text_inputs: A string or a list of chat messages, or a list, tuple, iterator, dataset or column of them.
            **kwargs: `key`, `strength`, `protect`, `never_use`, `language`, `json_fields`, `require`, `return_edits`
                and the options of `text-generation`. A `streamer` gets the marked text, a `lag` of a sentence or a
                paragraph behind. Of a reply that the tokenizer parses into a message, it gets the content.

        Returns:
            A list with a dictionary for each sequence: "generated_text" as `text-generation` gives it, and a
            "watermark" report. Many prompts give a list of such lists, or an iterator if they came as an iterator or
            a torch dataset.
        """
        kwargs = _with_lists(kwargs)
        # The key is settled first, so that no text is generated in vain.
        given = kwargs.get("key")
        kwargs["key"] = resolve_key(self._postprocess_params.get("key") if given is None else given)
        _refuse_unmarked_output(kwargs)
        if streamer := kwargs.pop("streamer", None) or self._streamer:
            options = {**self._postprocess_params, **self._sanitize_parameters(**kwargs)[2]}
            kwargs["streamer"] = Streaming(streamer, options)
        if not is_many(text_inputs):
            return super().__call__(_checked_prompt(text_inputs), **kwargs)
        items = items_of(text_inputs, ("prompt", "messages", "text"))
        first = next(items, items)
        if first is items:
            return []
        if isinstance(first, Mapping) and "role" in first:
            return super().__call__(_checked_prompt([first, *items]), **kwargs)
        prompts: Any = (_checked_prompt(item) for item in chain([first], items))
        return super().__call__(prompts if is_lazy(text_inputs) else list(prompts), **kwargs)

    def _sanitize_parameters(self, **kwargs: Any) -> tuple[dict[str, Any], ...]:  # type: ignore[override]
        given = {name: value for name in _MARKING_OPTIONS if (value := kwargs.pop(name, None)) is not None}
        if "key" in given:
            resolve_key(given["key"])
        if "strength" in given:
            checked_strength(given["strength"])
        checked_requirement(given.get("require"))
        checked_lag(given.get("lag", DEFAULT_LAG))
        if limits := {name: given.pop(name) for name in _LIMITS if name in given}:
            given["limits"] = self._settings.limits.plus(**limits)
        if "scheme" in kwargs:
            raise InputError("scheme is chosen when the pipeline is made, not for each call.")
        kwargs.pop("return_tensors", None)  # It is false by now, which the base class would take for true.
        before, forward, after = super()._sanitize_parameters(**kwargs)
        return before, forward, {**after, **given}

    def preprocess(self, prompt_text: Any, **options: Any) -> Any:  # type: ignore[override]
        """Tokenizes a prompt, and notes all the text in it that the reply may copy.

        Args:
            prompt_text: A string or a chat.
            **options: Those of `text-generation`, such as `prefix`, `documents` and `tools`.

        Returns:
            The model's inputs.
        """
        tokenizer: Any = self.tokenizer
        inputs = super().preprocess(prompt_text, **options)
        rendered = tokenizer.decode(inputs["input_ids"][0].tolist(), skip_special_tokens=True)
        inputs["full_prompt"] = full_prompt(prompt_text, rendered, options)
        return inputs

    @fork_safe()
    def _forward(  # type: ignore[override]
        self, model_inputs: dict[str, Any], streamer: Streaming | None = None, **options: Any
    ) -> Any:
        prompt = model_inputs.pop("full_prompt")
        if streamer is None:
            return {**super()._forward(model_inputs, **options), "full_prompt": prompt}
        try:
            relay = self._relay(prompt, model_inputs["input_ids"], streamer)
            outputs = super()._forward(model_inputs, streamer=relay, **options)
            return {**outputs, "full_prompt": prompt, "streamed": relay.marked}
        finally:  # After a failure too, or whoever reads the streamer would wait for ever.
            streamer.target.on_finalized_text("", stream_end=True)

    def _relay(self, prompt: FullPrompt | list[FullPrompt], prompt_ids: Any, streaming: Streaming) -> Relay:
        if isinstance(prompt, list):
            raise InputError(ONE_AT_A_TIME)
        options = streaming.options
        stream = MarkingStream(*self._marking(prompt, options), options.get("lag", DEFAULT_LAG))
        if self._returns_parsed(prompt, options):
            reader = ContentReader(self.tokenizer, prompt_ids[0].tolist(), options.get("tools"))
            return ContentRelay(self.tokenizer, streaming.target, stream, reader)
        return Relay(
            self.tokenizer,
            streaming.target,
            stream,
            skip_special_tokens=options.get("skip_special_tokens", True) and not self._parses_replies,
            clean_up_tokenization_spaces=options.get("clean_up_tokenization_spaces"),
        )

    def postprocess(  # type: ignore[override]
        self, model_outputs: dict[str, Any], return_edits: bool = False, require: str | None = None, **options: Any
    ) -> list[dict[str, Any]]:
        """Decodes the sequences of one prompt, and marks their new text.

        Args:
            model_outputs: The generated tokens, with their prompt.
            return_edits: Whether each "watermark" entry lists its edits.
            require: With "marked", a reply that a detector would not find raises `NotMarkedError`.
            **options: The key, the marking settings, and the decoding options of `text-generation`.

        Returns:
            A dictionary for each sequence, with "generated_text" and "watermark".
        """
        prompt = model_outputs["full_prompt"]
        marker, request = self._marking(prompt, options)
        # Anything beside the tokens, such as scores, would give the unmarked text away.
        tokens = {name: model_outputs[name] for name in ("generated_sequence", "input_ids", "prompt_text")}
        decoding = {name: value for name, value in options.items() if name not in ("key", "strength", "limits", "lag")}
        records: list[dict[str, Any]] = super().postprocess(tokens, **decoding)
        shown = prompt.echoed if options.get("return_type") != ReturnType.NEW_TEXT else 0
        for record in records:
            marked = required(_mark_fields(record, marker, request, shown, model_outputs.get("streamed")), require)
            record["watermark"] = _report(
                marked, self._settings.scheme, options["key"], shown if return_edits else None
            )
        return records

    def _marking(self, prompt: FullPrompt, options: Mapping[str, Any]) -> tuple[CheckingMarker, Request]:
        strength = options.get("strength", self._settings.strength)
        return (
            CheckingMarker(get_scheme(self._settings.scheme), options["key"], strength, self.device),
            Request("", options.get("limits", self._settings.limits), CopyIndex(prompt.text), prompt.lead),
        )

    @property
    def _parses_replies(self) -> bool:
        return getattr(self.tokenizer, "response_template", None) is not None

    def _returns_parsed(self, prompt: FullPrompt, options: Mapping[str, Any]) -> bool:
        """Whether `text-generation` returns this reply as a parsed message, rather than as it was generated."""
        return self._parses_replies and prompt.starts_message and options.get("return_type") != ReturnType.NEW_TEXT

    def save_pretrained(self, save_directory: str | os.PathLike[str], **kwargs: Any) -> None:
        """Saves the model, the tokenizer and the marking settings. The key is never saved.

        Args:
            save_directory: The folder to write to. `pipeline("safeseal-generation", model=folder)` loads it.
            **kwargs: Those of `Pipeline.save_pretrained`.
        """
        if os.path.isfile(save_directory):
            raise InputError(f"{save_directory} is a file. A pipeline is saved to a folder.")
        config = self.model.config
        fields = {CONFIG_FIELD: stored_form(self._settings), "auto_map": with_loader(getattr(config, "auto_map", None))}
        before = {name: vars(config)[name] for name in fields if name in vars(config)}
        config.update(fields)
        try:
            super().save_pretrained(save_directory, **kwargs)
        finally:  # Another pipeline may share the model.
            for name in fields:
                delattr(config, name)
            config.update(before)
        write_loader(save_directory)


def _with_lists(options: Mapping[str, Any]) -> dict[str, Any]:
    """Turns iterators into lists where an option is read more than once, as they would be empty the second time."""
    return {
        name: list(value) if name in _REREAD_OPTIONS and isinstance(value, Iterator) else value
        for name, value in options.items()
    }


def _refuse_unmarked_output(options: Mapping[str, Any]) -> None:
    config = options.get("generation_config")
    asked = [name for name in _REVEALING_OUTPUTS if options.get(name) or getattr(config, name, None)]
    if not isinstance(options.get("streamer"), TextStreamer | None):
        asked.append("A streamer that is no TextStreamer takes tokens, and")
    if options.get("return_tensors") or options.get("return_type") == ReturnType.TENSORS:
        asked.append("return_tensors")
    if asked:
        raise InputError(f"{', '.join(asked)} would hand out the text unmarked, so this pipeline refuses it.")


def _checked_prompt(prompt: Any) -> Any:
    if isinstance(prompt, (str, Chat)):
        return prompt
    if isinstance(prompt, (list, tuple)) and prompt and all(isinstance(message, Mapping) for message in prompt):
        return Chat(list(prompt))  # type: ignore[arg-type]
    kind = "None" if prompt is None else type(prompt).__name__
    raise InputTypeError(f"A prompt must be a str or a list of chat messages, not {kind}.")


def _mark_fields(
    record: dict[str, Any], marker: CheckingMarker, request: Request, shown: int, streamed: MarkedText | None
) -> MarkedText:
    """Marks each field of new text in place, past its first `shown` characters, and returns the first's result.

    The main field of a `streamed` reply is marked already, and takes the very text that the streamer was given.
    """
    holder, fields = _new_text_fields(record)
    main, marks = "generated_text" if holder is record else "content", []
    if streamed is not None and (streamed.text or main in fields):
        before = holder.get(main, "")
        holder[main] = [streamed.text] if isinstance(before, list) else before[:shown] + streamed.text
        fields, marks = [name for name in fields if name != main], [streamed]

    def mark(text: str) -> str:
        marks.append(marker.mark(replace(request, text=text[shown:])))
        return text[:shown] + marks[-1].text

    for name in fields:
        holder[name] = mark(holder[name]) if isinstance(holder[name], str) else list(map(mark, holder[name]))
    if shown and marks and isinstance(returned := holder.get(main), str):
        # The status is that of the text that is returned, in which the prompt's words count too.
        return replace(marker.checked(Edited(returned, marks[0].edits)), text=marks[0].text)
    return marks[0] if marks else marker.mark(request)


def _new_text_fields(record: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The dictionary that holds a result's new text, and its fields: the content first, and never tool calls."""
    if isinstance(record["generated_text"], str):
        return record, ["generated_text"]
    message = record["generated_text"][-1]
    fields = [name for name, value in message.items() if name not in ("role", "tool_calls") and _is_text(value)]
    return message, sorted(fields, key=lambda name: name != "content")


def _is_text(value: object) -> bool:
    """A field that repeats in a response template is parsed into a list of texts."""
    return isinstance(value, str) or (isinstance(value, list) and all(isinstance(item, str) for item in value))


def _report(main: MarkedText, scheme: str, key: SafeSealKey, shift: int | None) -> dict[str, Any]:
    """With a `shift` it lists the edits, at offsets in the returned string."""
    report = summary_of(main, scheme, key.fingerprint)
    if shift is not None:
        report["edits"] = [
            {name: value + shift if isinstance(value, int) else value for name, value in asdict(edit).items()}
            for edit in main.edits
        ]
    return report
