"""A request for a chat or a completion: what is refused in it, and what the marker must know of it."""

from dataclasses import dataclass
from functools import cached_property

from ...inputs import checked_text
from ...text.protection.requested import CopyIndex
from ...text.request import prompt_text
from .bodies import Json
from .refusals import Refusal, invalid

OPTIONS_FIELD = "safeseal"
MOST_CHOICES = 128
# OpenAI's own come first, and then those of vLLM and llama.cpp.
_REVEALING = ("logprobs", "top_logprobs", "audio", "store", "prompt_logprobs", "return_token_ids", "n_probs")
_ZERO_ASKS = ("logprobs", "prompt_logprobs")
_JSON_MODES = ("guided_json", "json_schema")
_GRAMMARS = ("guided_regex", "guided_choice", "guided_grammar", "grammar")


@dataclass(frozen=True)
class Prompt:
    text: str = ""
    lead: str = ""

    @cached_property
    def source(self) -> CopyIndex:
        return CopyIndex(self.text)


class Ask:
    def __init__(self, body: Json, is_chat: bool) -> None:
        self.is_chat, self.wants_json = is_chat, _wants_json(body)
        self._n = 1 if body.get("n") is None else body["n"]
        if type(self._n) is not int or not 1 <= self._n <= MOST_CHOICES:
            raise invalid(f"n must be a whole number from 1 to {MOST_CHOICES}.", "n")
        self._prompts = [_chat_prompt(body)] if is_chat else _completion_prompts(body)
        self.echoes = bool(body.get("echo")) and not is_chat
        if self.echoes and not self._prompts:
            raise invalid("echo needs the prompt as text, not as tokens.", "echo")
        self.forwarded = {name: value for name, value in body.items() if name != "echo" or is_chat}
        """The proxy echoes the prompt itself, so that it knows where the new text starts."""

    def prompt_of(self, index: int) -> Prompt:
        return self._prompts[min(index // self._n, len(self._prompts) - 1)] if self._prompts else Prompt()


def refuse_what_reveals(body: Json) -> None:
    """Whatever else a server may add to its reply is dropped from it."""
    asked = [name for name in _REVEALING if body.get(name) or (name in _ZERO_ASKS and type(body.get(name)) is int)]
    if body.get("modalities") not in (None, ["text"]):
        asked.append("modalities")
    if asked:
        message = f"{asked[0]} would give out the text without its watermark, so this server refuses it."
        raise Refusal(400, "unsupported_parameter", message, asked[0])


def refuse_grammars(body: Json) -> None:
    structured = body.get("structured_outputs")
    kinds = structured if isinstance(structured, dict) else {}
    grammars = [name for name in _GRAMMARS if body.get(name) or kinds.get(name.removeprefix("guided_"))]
    if grammars:
        message = "An edit could break this grammar, so such a request needs an authenticated skip."
        raise Refusal(400, "unsupported_parameter", message, grammars[0])


def _wants_json(body: Json) -> bool:
    form, structured = body.get("response_format"), body.get("structured_outputs")
    return bool(
        (isinstance(form, dict) and form.get("type") in ("json_object", "json_schema"))
        or (isinstance(structured, dict) and (structured.get("json") or structured.get("json_object")))
        or any(body.get(name) for name in _JSON_MODES)
    )


def _chat_prompt(body: Json) -> Prompt:
    messages, predicted = body.get("messages"), body.get("prediction")
    if not isinstance(messages, list) or not messages or not all(isinstance(one, dict) for one in messages):
        raise invalid("messages must be an array of one message or more.", "messages")
    text = prompt_text([*messages, predicted] if isinstance(predicted, dict) else messages)
    # Many servers go on from a last message of the assistant without being told to.
    continues = body.get("continue_final_message") or messages[-1].get("role") == "assistant"
    return Prompt(text, prompt_text(messages[-1:]) if continues else "")


def _completion_prompts(body: Json) -> list[Prompt]:
    """Empty if the prompts are tokens."""
    given = body.get("prompt")
    texts = given if isinstance(given, list) else [given or ""]
    if not all(isinstance(text, str) for text in texts):
        return []
    return [Prompt(text, text) for text in (checked_text(text, "The prompt") for text in texts)]
