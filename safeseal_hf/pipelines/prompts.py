"""Collects all the text that the model was given, so that what a reply copies from it is left alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from inspect import isroutine
from typing import Any

from transformers.utils.chat_template_utils import Chat

from ..text.request import prompt_text

_OPTIONS_WITH_TEXT = ("prefix", "documents", "tools", "tokenizer_encode_kwargs")
_LABELS = ("role", "type")


@dataclass(frozen=True)
class FullPrompt:
    """A prompt together with all that the pipeline's options and the chat template add to it."""

    text: str
    """All that a reply may copy from."""
    lead: str
    """The text that the new text continues. It is empty where the model starts a message of its own."""
    echoed: int
    """How many characters a result with the full text holds before the new text."""
    starts_message: bool
    """Whether the model answers a chat with a new message."""


def full_prompt(prompt: str | Chat, rendered: str, options: Mapping[str, Any]) -> FullPrompt:
    """Gathers a prompt's text from every source.

    Args:
        prompt: What the caller passed.
        rendered: The model's input, decoded. It adds the template's own text, such as a default system message.
            It cannot replace the other sources, since a template escapes them and a long input is truncated.
        options: Those of the pipeline's `preprocess`.
    """
    source = prompt.messages if isinstance(prompt, Chat) else prompt
    # A word alone on its line is a role's header, and no reason to protect "system" or "user" in every reply.
    lines = [line for line in rendered.splitlines() if len(line.split()) > 1]
    given = _strings_in([source, *(options.get(name) for name in _OPTIONS_WITH_TEXT)])
    text = "\n".join([prompt_text(source), *given, *lines])
    if isinstance(prompt, str):
        return FullPrompt(text, options.get("prefix", "") + prompt, len(prompt), starts_message=False)
    last, continues = prompt.messages[-1], options.get("continue_final_message")
    if continues is None:
        continues = last["role"] == "assistant"
    lead = prompt_text([last]) if continues else ""
    return FullPrompt(text, lead, len(lead), starts_message=not continues)


def _strings_in(value: object) -> Iterator[str]:
    """The strings in nested messages, documents or tool schemas. A function is described by its docstring."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        yield from _strings_in([item for name, item in value.items() if name not in _LABELS or not _is_word(item)])
    elif isinstance(value, (list, tuple)):
        for item in value:
            yield from _strings_in(item)
    elif isroutine(value):
        yield value.__doc__ or ""


def _is_word(value: object) -> bool:
    return isinstance(value, str) and value.isidentifier()
