"""A request to generate: what is refused in it, and the prompt that the marker is told."""

from collections.abc import Iterator, Sequence
from typing import Any

from ....inputs import checked_text
from ..bodies import Json
from ..marking.prompts import Prompt
from ..refusals import Refusal, invalid

# OpenAI's own come first, and then those of vLLM and llama.cpp.
_REVEALING = ("logprobs", "top_logprobs", "audio", "background", "prompt_logprobs", "return_token_ids", "n_probs")
_ZERO_ASKS = ("logprobs", "prompt_logprobs")
_GRAMMARS = ("guided_regex", "guided_choice", "guided_grammar", "grammar", "regex", "ebnf")
_FORMATS = ("response_format", "text", "output_config", "output_format", "structured_outputs")
_SCHEMAS = (*_FORMATS, "guided_json", "json_schema", "guided_choice")
_TEXT_PARTS = ("text", "content", "output", "source")
_MOST_LENGTH_LIMITS = 16


def refuse_what_reveals(body: Json, *others: str) -> None:
    """Refuses parameters, such as `logprobs`, whose output would give away the unmarked text."""
    names = (*_REVEALING, *others)
    asked = [name for name in names if body.get(name) or (name in _ZERO_ASKS and type(body.get(name)) is int)]
    if body.get("modalities") not in (None, ["text"]):
        asked.append("modalities")
    if isinstance(included := body.get("include"), list) and any("logprobs" in str(one) for one in included):
        asked.append("include")
    if asked:
        message = f"{asked[0]} would give out the text without its watermark, so this server refuses it."
        raise Refusal(400, "unsupported_parameter", message, asked[0])


def messages_in(body: Json) -> list[Json]:
    messages = body.get("messages")
    if not isinstance(messages, list) or not messages or not all(isinstance(one, dict) for one in messages):
        raise invalid("messages must be an array of one message or more.", "messages")
    return messages


def chat_prompt(body: Json, messages: Sequence[Any], *besides: Any) -> Prompt:
    """A chat's prompt. A last message of the assistant counts as a prefill, as many servers continue it unasked."""
    last = messages[-1] if messages and isinstance(messages[-1], dict) else {}
    continues = body.get("continue_final_message") or last.get("role") == "assistant"
    return prompt_with(body, "\n".join(_texts([*besides, *messages])), "".join(_texts(last)) if continues else "")


def prompt_with(body: Json, text: str, lead: str) -> Prompt:
    """The prompt, with its grammar and length limits. The request's choices and constants join the text, to be kept."""
    members = list(_members([body.get(name) for name in _SCHEMAS]))
    fixed = [body.get("guided_choice"), *(value for name, value in members if name in ("enum", "const", "choice"))]
    limits = {value for name, value in members if name == "maxLength" and type(value) is int}
    text = "\n".join([text, *_texts(fixed)])
    length_limits = tuple(sorted(limits)[-_MOST_LENGTH_LIMITS:])
    return Prompt(checked_text(text, "The prompt"), lead, _has_grammar(body), length_limits)


def _has_grammar(body: Json) -> bool:
    names = ("structured_outputs", "response_format")
    structured, form = (one if isinstance(one, dict) else {} for one in map(body.get, names))
    asked = any(body.get(name) or structured.get(name.removeprefix("guided_")) for name in _GRAMMARS)
    return asked or form.get("type") in ("grammar", "regex")


def _texts(value: Any) -> Iterator[str]:
    """The texts of messages, their parts, the results of tools, and documents in plain text."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, list):
        yield from (text for one in value for text in _texts(one))
    elif isinstance(value, dict):
        yield from _texts([value.get(name) for name in (*_TEXT_PARTS, *["data"] * (value.get("type") == "text"))])


def _members(value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        yield from value.items()
    for one in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _members(one)
