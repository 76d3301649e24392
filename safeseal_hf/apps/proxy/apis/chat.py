"""OpenAI's Chat Completions and Completions."""

from collections.abc import AsyncIterator

from ....inputs import checked_text
from ..bodies import Json
from ..event_stream import DONE, written
from ..marking.fields import Job
from ..marking.prompts import Prompt
from ..refusals import Refusal, invalid, misshapen
from .asks import chat_prompt, messages_in, prompt_with, refuse_what_reveals
from .base import Reply, an_index, an_object, kept, objects
from .chat_message import ChatMessage
from .citations import shifted

MOST_CHOICES = 128
_NAMING = ("id", "object", "created", "model", "system_fingerprint", "service_tier")
_SOURCES = ("citations", "search_results")
_TOTALS = ("usage", "moderation")


class ChatReply(Reply):
    may_end_at_done = True

    def __init__(self, body: Json, job: Job) -> None:
        super().__init__(body, job)
        refuse_what_reveals(body, "store")
        self._n = 1 if body.get("n") is None else body["n"]
        if type(self._n) is not int or not 1 <= self._n <= MOST_CHOICES:
            raise invalid(f"n must be a whole number from 1 to {MOST_CHOICES}.", "n")
        self._prompts, self._naming = self._prompts_in(body), dict[str, object]()
        self._open: dict[int, ChatMessage] = {}
        self._ended: set[int] = set()
        self._cited: Json = {}
        """The latest sources. They go with a choice's last chunk too, as the text beside them may have been held."""

    @property
    def is_finished(self) -> bool:
        return bool(self._open) and self._open.keys() == self._ended

    async def whole(self, body: Json) -> Json:
        if "choices" not in body:
            raise misshapen("it has no choices")
        choices = []
        for index, given in _choices_in(body):
            message = self._message(index)
            marked = await message.whole(self._taken(given, "message"))
            choices.append(self._choice(index, "message", marked, given.get("finish_reason")) | await message.end())
        return {**kept(body, (*_NAMING, *_TOTALS)), **self._sources(body), "choices": choices}

    async def step(self, body: Json) -> AsyncIterator[bytes]:
        """Held text goes out before the chunk that finishes its choice, since some clients read no text from that."""
        self._naming, rest = kept(body, _NAMING), kept(body, _TOTALS)
        self._cited |= kept(body, _SOURCES)
        rest |= {} if body.get("choices") else self._sources(body)
        for index, given in _choices_in(body):
            if given.get("finish_reason") == "error" or given.get("error"):
                raise Refusal(502, "upstream_failed", "The upstream server failed during the reply.")
            reason = given.get("finish_reason")
            async for choice in self._advanced(index, self._taken(given, "delta"), reason, bool(reason)):
                is_last = bool(choice["finish_reason"])
                beside = rest | self._sources(self._cited) if is_last else self._sources(body)
                yield written({**self._naming, **beside, "choices": [choice]})
                rest = {} if is_last else rest
        if any(rest.values()):
            yield written({**self._naming, **rest, "choices": []})

    async def end(self) -> AsyncIterator[bytes]:
        for index in self._open:
            async for choice in self._advanced(index, {}, None, is_last=True):
                yield written({**self._naming, **self._sources(self._cited), "choices": [choice]})
        yield written(DONE)

    def error(self, error: Json) -> bytes:
        return written({"error": error})

    async def _advanced(self, index: int, delta: Json, reason: object, is_last: bool) -> AsyncIterator[Json]:
        message, ends = self._message(index), is_last and index not in self._ended
        deltas = await message.step(delta, is_last)
        report = await message.end() if ends else {}
        for one in deltas:
            yield self._choice(index, "delta", one, None)
        if ends:
            self._ended.add(index)
            if reason or report:
                yield self._choice(index, "delta", {}, reason) | report

    def _message(self, index: int) -> ChatMessage:
        if index not in self._open:
            self._open[index] = ChatMessage(self._job, self._prompt_of(index))
        return self._open[index]

    def _prompt_of(self, index: int) -> Prompt:
        return self._prompts[min(index // self._n, len(self._prompts) - 1)]

    def _sources(self, body: Json) -> Json:
        content = self._open[0].content if 0 in self._open else None
        return {name: shifted(body[name], content) for name in _SOURCES if name in body}

    def _prompts_in(self, body: Json) -> list[Prompt]:
        return [chat_prompt(body, messages_in(body), body.get("prediction"))]

    def _taken(self, choice: Json, name: str) -> Json:
        return an_object(choice.get(name), name)

    def _choice(self, index: int, name: str, message: Json, reason: object) -> Json:
        return {"index": index, "finish_reason": reason, "logprobs": None, name: message}


class CompletionReply(ChatReply):
    """The adapter for Completions. It does the `echo` itself, so that it knows where the new text starts."""

    def __init__(self, body: Json, job: Job) -> None:
        self._echoes, self._echoed = bool(body.get("echo")), set[int]()
        super().__init__({name: value for name, value in body.items() if name != "echo"}, job)

    def _prompts_in(self, body: Json) -> list[Prompt]:
        given = body.get("prompt")
        texts = given if given and isinstance(given, list) else [given or ""]
        if all(isinstance(text, str) for text in texts):
            return [prompt_with(body, text, checked_text(text, "The prompt")) for text in texts]
        if self._echoes:
            raise invalid("echo needs the prompt as text, not as tokens.", "echo")
        return [prompt_with(body, "", "")]

    def _taken(self, choice: Json, name: str) -> Json:
        if isinstance(choice.get("text"), list):
            raise misshapen("its text is no string")
        return {"content": choice.get("text")}

    def _choice(self, index: int, name: str, message: Json, reason: object) -> Json:
        echo = self._prompt_of(index).lead if self._echoes and index not in self._echoed else ""
        self._echoed.add(index)
        return {
            "index": index,
            "finish_reason": reason,
            "logprobs": None,
            "text": echo + (message.get("content") or ""),
        }


def _choices_in(body: Json) -> list[tuple[int, Json]]:
    choices = enumerate(objects(body.get("choices"), "choices"))
    return [(an_index(choice.get("index", number)), choice) for number, choice in choices]
