"""The message of one choice in a chat, whole or delta by delta."""

from ..bodies import Json
from ..marking.answers import Answer, marked_parts
from ..marking.fields import Field, Job
from ..marking.prompts import Prompt
from ..reasons import SIGNED_REASONING, TOOL_CALL
from ..refusals import misshapen
from . import reasoning
from .base import a_text, kept, objects
from .citations import shifted

_TEXTS = (*reasoning.TEXTS, "content", "refusal")
_CALLS = ("tool_calls", "function_call")
_CITATIONS = ("annotations", "citations")
_TEXT_PARTS = ("text", "output_text")
_THINKING_PARTS = ("thinking", "redacted_thinking")
_OTHER_PARTS = ("image_url", "document_url", "reference", "file")


class ChatMessage:
    def __init__(self, job: Job, prompt: Prompt) -> None:
        self._answer, self._fields, self._flushed = Answer(job, prompt), dict[str, Field](), set[str]()
        self._thoughts: list[Json] = []
        """Reasoning in blocks waits until it is known to be signed, or has ended."""
        self._cited: list[Json] = []
        self._is_signed = self._has_parts = False

    @property
    def content(self) -> Field | None:
        return self._fields.get("content")

    async def end(self) -> Json:
        return await self._answer.end()

    async def whole(self, given: Json) -> Json:
        (thoughts,) = await reasoning.marked_reasoning([reasoning.reasoning_in(given)], self._answer)
        message = {**self._plain(given), **thoughts}
        for name in filter(given.get, ("content", "refusal")):
            if name == "content" and isinstance(given[name], list):
                message[name] = await self._parts(_parts_in(given))
            else:
                message[name] = await self._field(name).whole(a_text(given[name]))
        return {**message, **shifted(kept(given, _CITATIONS), self.content)}

    async def step(self, given: Json, is_last: bool) -> list[Json]:
        """The deltas that go out for this one."""
        plain, thoughts = self._plain(given), reasoning.reasoning_in(given)
        texts, others = self._texts_in(given, thoughts)
        has_calls = any(map(given.get, _CALLS))
        deltas = await self._thought(thoughts, ends=bool(texts or others or has_calls or is_last))
        if not self._thoughts and not self._is_signed and not deltas:
            texts = {**kept(thoughts, reasoning.TEXTS), **texts}
        marked = {name: await self._field(name).feed(text) for name, text in texts.items()}
        for name, field in self._fields.items():
            # A text is over when the next begins. It is flushed early once at most, or texts that take turns would go
            # out word by word, unmarked.
            is_over = has_calls or others or (texts and name not in texts)
            if is_last or (is_over and name not in self._flushed and field.may_end_early):
                self._flushed.add(name)
                marked[name] = marked.get(name, "") + await field.flush()
        delta = {**plain, **{name: text for name, text in marked.items() if text}}
        if self._has_parts and (delta.get("content") or others):
            delta["content"] = [{"type": "text", "text": text} for text in [delta.get("content")] if text] + others
        self._cited += [cited] if any((cited := kept(given, _CITATIONS)).values()) else []
        cited_now, self._cited = (self._cited, []) if is_last else ([], self._cited)
        return [one for one in (*deltas, delta, *shifted(cited_now, self.content)) if any(one.values())]

    async def _thought(self, thoughts: Json, ends: bool) -> list[Json]:
        """The deltas of reasoning in blocks that are ready."""
        self._is_signed |= reasoning.is_signed(thoughts)
        if thoughts and (self._thoughts or self._is_signed or reasoning.has_blocks(thoughts)):
            self._thoughts.append(thoughts)
        if not self._thoughts or not (ends or self._is_signed):
            return []
        ready, self._thoughts = self._thoughts, []
        if self._is_signed and self._fields.keys() & reasoning.TEXTS and any(map(reasoning.has_block_text, ready)):
            raise misshapen("it signs reasoning only after streaming it, when that has been marked")
        if self._is_signed:
            self._answer.leaves(SIGNED_REASONING)
        else:
            ready = await reasoning.marked_reasoning(ready, self._answer)
        return [
            {"content": one.pop(reasoning.IN_CONTENT), **one} if reasoning.IN_CONTENT in one else one for one in ready
        ]

    def _texts_in(self, given: Json, thoughts: Json) -> tuple[dict[str, str], list[Json]]:
        """A delta's content and refusal, and those parts of its content that are no text. Thinking joins `thoughts`."""
        content, others = given.get("content"), []
        if isinstance(content, list):
            self._has_parts, parts = True, _parts_in(given)
            content = "".join(part["text"] for part in parts if part["type"] in _TEXT_PARTS)
            others = [part for part in parts if part["type"] in _OTHER_PARTS]
            if thinking := [part for part in parts if part["type"] in _THINKING_PARTS]:
                thoughts[reasoning.IN_CONTENT] = thinking
        texts = {"content": a_text(content), "refusal": a_text(given.get("refusal"))}
        return {name: text for name, text in texts.items() if text}, others

    async def _parts(self, parts: list[Json]) -> list[Json]:
        """The text parts are marked as one text."""
        await reasoning.marked_reasoning(
            [{reasoning.IN_CONTENT: [part for part in parts if part["type"] in _THINKING_PARTS]}], self._answer
        )
        texts = [part for part in parts if part["type"] in _TEXT_PARTS]
        marked = await marked_parts(self._field("content"), [part["text"] for part in texts]) if texts else []
        for part, text in zip(texts, marked, strict=True):
            part["text"] = text
        return parts

    def _plain(self, given: Json) -> Json:
        """What needs no marking."""
        if any(map(given.get, _CALLS)):
            self._answer.leaves(TOOL_CALL)
        return {**kept(given, ("role", *_CALLS)), **{n: given[n] for n in _TEXTS if n in given and not given[n]}}

    def _field(self, name: str) -> Field:
        if name not in self._fields:
            self._fields[name] = self._answer.content() if name == "content" else self._answer.aside()
        return self._fields[name]


def _parts_in(message: Json) -> list[Json]:
    parts = []
    for part in objects(message["content"], "content"):
        if (kind := part.get("type")) in _TEXT_PARTS:
            parts.append({"type": kind, "text": a_text(part.get("text"))})
        elif kind in _THINKING_PARTS:
            parts.append(reasoning.block_of(part))
        elif kind in _OTHER_PARTS:
            parts.append(kept(part, ("type", str(kind), "reference_ids")))
        else:
            raise misshapen("a part of its content is of an unknown type")
    return parts
