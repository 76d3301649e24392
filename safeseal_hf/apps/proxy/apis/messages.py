"""Anthropic's Messages API."""

from collections import deque
from collections.abc import AsyncIterator, Iterator
from itertools import groupby

from ..bodies import Json
from ..event_stream import written
from ..marking.answers import Answer, marked_parts
from ..marking.fields import Field, Job
from ..reasons import SIGNED_REASONING, TOOL_CALL
from ..refusals import misshapen
from . import reasoning
from .asks import chat_prompt, messages_in, refuse_what_reveals
from .base import Reply, a_text, an_index, an_object, kept, objects

_ENDING = ("stop_reason", "stop_sequence", "stop_details", "container")
_TOTALS = ("usage", "context_management", "input_transformations")
_IN_MESSAGE = ("id", "type", "role", "model", "diagnostics", *_ENDING, *_TOTALS)
_THINKING = ("thinking", "redacted_thinking", "compaction")
"""Each goes back to the server in the next turn, which checks that it is unchanged."""
_OTHER_BLOCKS = ("container_upload", "fallback", "mcp_tool_listing")
_DELTAS = {
    "thinking_delta": ("thinking", "estimated_tokens"),
    "signature_delta": ("signature",),
    "input_json_delta": ("partial_json",),
    "citations_delta": ("citation",),
    "compaction_delta": ("content", "encrypted_content"),
}


class MessagesReply(Reply):
    """The adapter for Messages. Citations cut a text into many blocks, so neighbouring ones are marked as one."""

    def __init__(self, body: Json, job: Job) -> None:
        super().__init__(body, job)
        refuse_what_reveals(body)
        self._answer = Answer(job, chat_prompt(body, messages_in(body), body.get("system")))
        self._run: _Run | None = None
        self._has_stopped = self._has_ended = False

    @property
    def is_finished(self) -> bool:
        return self._has_stopped

    async def whole(self, body: Json) -> Json:
        if "content" not in body:
            raise misshapen("it has no content")
        return {**await self._message(body), **await self._answer.end()}

    async def step(self, body: Json) -> AsyncIterator[bytes]:
        for event in await self._events(body):
            yield written(event, event["type"])

    def error(self, error: Json) -> bytes:
        kind = {"server_error": "api_error"}.get(error["type"], error["type"])
        return written({"type": "error", "error": {**error, "type": kind}}, "error")

    async def _message(self, given: Json) -> Json:
        blocks = [self._block(one) for one in objects(given.get("content"), "content")]
        for kind, group in groupby(blocks, key=lambda block: block["type"]):
            run = list(group)
            if kind == "text":
                texts = await marked_parts(self._answer.content(), [block["text"] for block in run])
                for block, text in zip(run, texts, strict=True):
                    block["text"] = text
            elif kind == "thinking":
                await reasoning.marked_reasoning([{reasoning.IN_CONTENT: run}], self._answer)
        return {**kept(given, _IN_MESSAGE), "content": blocks}

    def _block(self, given: Json) -> Json:
        kind = str(given.get("type"))
        if kind == "text":
            return {"type": kind, "text": a_text(given.get("text")), **kept(given, ["citations"])}
        if kind.endswith(("tool_use", "tool_result")):
            self._answer.leaves(TOOL_CALL)
        elif kind not in (*_THINKING, *_OTHER_BLOCKS):
            raise misshapen("a block of its content is of an unknown type")
        return reasoning.block_of(given) if kind == "thinking" else given

    async def _events(self, body: Json) -> list[Json]:
        kind = body.get("type")
        if kind == "message_start":
            return [{"type": kind, "message": await self._message(an_object(body.get("message"), "message"))}]
        if kind in ("message_delta", "message_stop"):
            event = {**kept(body, ("type", *_TOTALS))}
            if kind == "message_delta":
                event["delta"] = kept(an_object(body.get("delta"), "delta"), _ENDING)
            held = await self._end_of_run()
            report = {} if self._has_ended else await self._answer.end()
            self._has_ended, self._has_stopped = True, kind == "message_stop"
            return [*held, event | report]
        if kind in ("content_block_start", "content_block_delta", "content_block_stop"):
            return await self._of_block({"type": kind, "index": an_index(body.get("index"))}, body)
        return [{"type": kind}] if kind == "ping" else []

    async def _of_block(self, event: Json, body: Json) -> list[Json]:
        delta = an_object(body.get("delta"), "delta")
        if event["type"] == "content_block_start":
            block = self._block(an_object(body.get("content_block"), "block"))
            if block["type"] != "text":
                if block["type"] in _THINKING:  # Its signature comes last, and the API always sends one.
                    self._answer.leaves(SIGNED_REASONING)
                return [*await self._end_of_run(), {**event, "content_block": block}]
            self._run = self._run or _Run(self._answer.content())
            self._run.add({**event, "content_block": {**block, "text": ""}})
            return await self._run.feed(event["index"], block["text"])
        if delta.get("type") == "text_delta":
            self._run = self._run or _Run(self._answer.content())
            return await self._run.feed(event["index"], a_text(delta.get("text")))
        if event["type"] == "content_block_delta":
            if delta.get("type") not in _DELTAS:
                raise misshapen("a delta in it is of an unknown type")
            event["delta"] = kept(delta, ("type", *_DELTAS[delta["type"]]))
        if not self._run:
            return [event]
        self._run.add(event)
        return await self._run.feed(event["index"], "")

    async def _end_of_run(self) -> list[Json]:
        run, self._run = self._run, None
        return await run.flush() if run else []


class _Run:
    """Text blocks in a row. Each event between their texts waits until the text before it has gone out."""

    def __init__(self, field: Field) -> None:
        self._field, self._taken, self._given = field, 0, 0
        self._waiting: deque[tuple[int, Json | int]] = deque()
        """Events, and the index of each block that has text, with where they end in the unmarked text."""

    def add(self, event: Json) -> None:
        self._waiting.append((self._taken, event))

    async def feed(self, index: int, text: str) -> list[Json]:
        self._taken += len(text)
        if text and self._waiting and self._waiting[-1][1] == index:
            self._waiting.pop()
        self._waiting += [(self._taken, index)] * bool(text)
        return list(self._released(await self._field.feed(text)))

    async def flush(self) -> list[Json]:
        return list(self._released(await self._field.flush()))

    def _released(self, marked: str) -> Iterator[Json]:
        while self._waiting:
            end, waiting = self._waiting[0]
            is_out = end <= self._field.ledger.taken
            if isinstance(waiting, int):
                length = max(0, self._field.moved(end) - self._given) if is_out else len(marked)
                text, marked, self._given = marked[:length], marked[length:], self._given + length
                if text:
                    yield {
                        "type": "content_block_delta",
                        "index": waiting,
                        "delta": {"type": "text_delta", "text": text},
                    }
            elif is_out:
                yield waiting
            if not is_out:
                return
            self._waiting.popleft()
