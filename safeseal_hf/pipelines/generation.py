"""The "safeseal-generation" task."""

import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from itertools import chain
from typing import Any

from transformers import TextGenerationPipeline, TextStreamer
from transformers.pipelines.text_generation import ReturnType
from transformers.utils.chat_template_utils import Chat

from ..errors import InputError, InputTypeError
from ..evidence.weighing import rank_under
from ..keys import SafeSealKey, resolve_key
from ..lookup.protection.requested import Source
from ..marking.limits import NeverUse, Protect, Request, prompt_text
from ..marking.marker import Marker
from ..marking.results import MarkedText, summary_of
from ..marking.settings import CONFIG_FIELD, Settings, parse_settings, stored_form
from ..marking.streaming.stream import MarkingStream
from ..schemes import get_scheme
from .inputs import is_lazy, is_many, items_of
from .relay import ONE_AT_A_TIME, Relay, Streaming

_MARKING_OPTIONS = ("key", "strength", "protect", "never_use", "return_edits")
_REVEALING_OUTPUTS = ("output_scores", "output_logits", "output_hidden_states", "output_attentions")


class SafeSealPipeline(TextGenerationPipeline):
    """`text-generation`, with the new text marked. Each result also has a "watermark" entry.

    `key`, `strength`, `protect`, `never_use` and `return_edits` may be given here or with each call.
    A `streamer` gets the marked text, about a sentence behind the model. Options that would hand out the unmarked
    text, such as `return_tensors`, are refused.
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
        **kwargs: Any,
    ) -> None:
        kwargs.pop("local_files_only", None)  # `pipeline` has used it, and passes it on all the same.
        stored = getattr(model.config, CONFIG_FIELD, None)
        saved = parse_settings(stored) if stored else Settings()
        self._settings = Settings(
            get_scheme(saved.scheme if scheme is None else scheme).name,
            saved.strength if strength is None else strength,
            saved.limits.plus(protect, never_use),
        )
        get_scheme(self._settings.scheme).strength(self._settings.strength)
        _refuse_unmarked_output(kwargs)
        self._streamer = kwargs.pop("streamer", None)
        if tokenizer is not None and tokenizer.pad_token is None:
            tokenizer.pad_token = tokenizer.eos_token  # Batches need one.
        super().__init__(model, tokenizer, **kwargs)

    def __call__(self, text_inputs: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        """Completes a prompt or chat, or each of many: a list, a tuple, a dataset, its column, or an iterator."""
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
            get_scheme(self._settings.scheme).strength(given["strength"])
        if "protect" in given or "never_use" in given:
            given["limits"] = self._settings.limits.plus(given.pop("protect", None), given.pop("never_use", None))
        if "scheme" in kwargs:
            raise InputError("scheme is chosen when the pipeline is made, not for each call.")
        kwargs.pop("return_tensors", None)  # It is false by now, which the base class would take for true.
        before, forward, after = super()._sanitize_parameters(**kwargs)
        return before, forward, {**after, **given}

    def _forward(  # type: ignore[override]
        self, model_inputs: dict[str, Any], streamer: Streaming | None = None, **options: Any
    ) -> Any:
        if streamer is None:
            return super()._forward(model_inputs, **options)
        try:
            relay = self._relay(model_inputs["prompt_text"], streamer)
            return {**super()._forward(model_inputs, streamer=relay, **options), "streamed": relay.marked}
        finally:  # After a failure too, or whoever reads the streamer would wait for ever.
            streamer.target.on_finalized_text("", stream_end=True)

    def _relay(self, prompt: Any, streaming: Streaming) -> Relay:
        if isinstance(prompt, list):
            raise InputError(ONE_AT_A_TIME)
        options = streaming.options
        return Relay(
            self.tokenizer,
            streaming.target,
            MarkingStream(*self._marking(prompt, options)),
            skip_special_tokens=options.get("skip_special_tokens", True) and not self._parses_replies,
            clean_up_tokenization_spaces=options.get("clean_up_tokenization_spaces"),
        )

    def postprocess(  # type: ignore[override]
        self, model_outputs: dict[str, Any], return_edits: bool = False, **options: Any
    ) -> list[dict[str, Any]]:
        marker, request = self._marking(model_outputs["prompt_text"], options)
        # Anything beside the tokens, such as scores, would give the unmarked text away.
        tokens = {name: model_outputs[name] for name in ("generated_sequence", "input_ids", "prompt_text")}
        decoding = {name: value for name, value in options.items() if name not in ("key", "strength", "limits")}
        records: list[dict[str, Any]] = super().postprocess(tokens, **decoding)
        shown = len(request.lead) if options.get("return_type") != ReturnType.NEW_TEXT else 0
        for record in records:
            if streamed := model_outputs.get("streamed"):
                self._put_streamed(record, streamed.text, shown, tokens["input_ids"], options.get("tools"))
            marked = streamed or _mark_fields(record, marker, request, shown)
            record["watermark"] = _report(marked, marker.scheme.name, options["key"], shown if return_edits else None)
        return records

    def _marking(self, prompt: Any, options: Mapping[str, Any]) -> tuple[Marker, Request]:
        scheme, source = get_scheme(self._settings.scheme), prompt.messages if isinstance(prompt, Chat) else prompt
        strength = scheme.strength(options.get("strength", self._settings.strength))
        lead = _lead(prompt, options.get("continue_final_message"))
        return (
            Marker(scheme, strength, rank_under(options["key"], scheme.name), self.device),
            Request("", options.get("limits", self._settings.limits), Source(prompt_text(source)), lead),
        )

    @property
    def _parses_replies(self) -> bool:
        return getattr(self.tokenizer, "response_template", None) is not None

    def _put_streamed(self, record: dict[str, Any], text: str, shown: int, prompt_ids: Any, tools: Any) -> None:
        """The result holds the very text that the streamer was given."""
        if isinstance(record["generated_text"], str):
            record["generated_text"] = record["generated_text"][:shown] + text
        elif self._parses_replies and not shown:
            tokenizer: Any = self.tokenizer
            prefix = tokenizer.decode(prompt_ids[0])
            record["generated_text"][-1] = tokenizer.parse_response(text, prefix=prefix, tools=tools)
        else:
            record["generated_text"][-1]["content"] = record["generated_text"][-1]["content"][:shown] + text

    def save_pretrained(self, save_directory: str | os.PathLike[str], **kwargs: Any) -> None:
        """Saves the model, the tokenizer and the marking settings. The key is never saved."""
        if os.path.isfile(save_directory):
            raise InputError(f"{save_directory} is a file. A pipeline is saved to a folder.")
        config = self.model.config
        before = getattr(config, CONFIG_FIELD, None)
        setattr(config, CONFIG_FIELD, stored_form(self._settings))
        try:
            super().save_pretrained(save_directory, **kwargs)
        finally:  # Another pipeline may share the model.
            if before is None:
                delattr(config, CONFIG_FIELD)
            else:
                setattr(config, CONFIG_FIELD, before)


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


def _lead(prompt: Any, continue_final_message: bool | None) -> str:
    """The text that the model goes on from, if it does not start a message of its own."""
    if isinstance(prompt, str):
        return prompt
    last = prompt.messages[-1]
    continues = last["role"] == "assistant" if continue_final_message is None else continue_final_message
    return prompt_text([last]) if continues else ""


def _mark_fields(record: dict[str, Any], marker: Marker, request: Request, shown: int) -> MarkedText:
    """Marks each field of new text in place, and returns the first's result."""
    holder, fields = _new_text_fields(record)
    marks = [marker.mark(replace(request, text=holder[name][shown:])) for name in fields]
    for name, marked in zip(fields, marks, strict=True):
        holder[name] = holder[name][:shown] + marked.text
    return marks[0] if marks else marker.mark(request)


def _new_text_fields(record: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """Where a result keeps its new text: a reply's content first, then its reasoning. Tool calls are no text."""
    if isinstance(record["generated_text"], str):
        return record, ["generated_text"]
    message = record["generated_text"][-1]
    fields = [name for name, value in message.items() if name != "role" and isinstance(value, str)]
    return message, sorted(fields, key=lambda name: name != "content")


def _report(main: MarkedText, scheme: str, key: SafeSealKey, shift: int | None) -> dict[str, Any]:
    """With a `shift` it lists the edits, at offsets in the returned string."""
    report = summary_of(main, scheme, key.fingerprint)
    if shift is not None:
        report["edits"] = [
            {name: value + shift if isinstance(value, int) else value for name, value in asdict(edit).items()}
            for edit in main.edits
        ]
    return report
