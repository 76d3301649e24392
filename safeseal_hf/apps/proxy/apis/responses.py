"""OpenAI's Responses API. A stream states each text up to five times, and every statement gets the same marked text."""

import re
from collections.abc import AsyncIterator
from dataclasses import dataclass
from itertools import count

from ..bodies import Json
from ..event_stream import written
from ..marking.answers import Answer
from ..marking.fields import Field, Job
from ..reasons import SIGNED_REASONING, TOOL_CALL
from ..refusals import misshapen
from ..upstream_errors import named_parts
from .asks import chat_prompt, refuse_what_reveals
from .base import Reply, a_text, an_index, an_object, kept, objects
from .citations import shifted_annotations

_IN_RESPONSE = """id object created_at completed_at model status incomplete_details usage tool_usage moderation
    access_programs background conversation image input_transformations instructions max_output_tokens max_tool_calls
    metadata parallel_tool_calls previous_response_id prompt prompt_cache_diagnostics prompt_cache_key
    prompt_cache_options prompt_cache_retention reasoning safety_identifier service_tier store temperature text
    tool_choice tools top_logprobs top_p truncation user""".split()
_IN_ITEM = ("id", "type", "status", "role", "phase", "encrypted_content", "signature", "format")
_TOOL_ITEM = re.compile(r"\w+_call(?:_output)?|mcp_\w+|program(?:_output)?|tool_search_output|additional_tools")
_OTHER_ITEMS = ("compaction", "reasoning_deadline", "current_time_reminder", "configuration_update")
_TOOL_EVENT = re.compile(r"response\.(?:\w+_call\w*|mcp_\w+|compaction)\.\w+")
_TEXT_EVENT = re.compile(
    r"response\.(output_text|refusal|reasoning_text|reasoning_summary_text|reasoning)\.(delta|done)"
)
_PART_EVENT = re.compile(r"response\.(?:content_part|reasoning_summary_part)\.(added|done)")
_DELTA_EVENTS = {"summary_text": "reasoning_summary_text", "text": "output_text"}
"""For a type of part, the name in its deltas' type, where that differs."""
_PARTS = ("output_text", "text", "refusal", "reasoning_text", "summary_text")
_ITEM_ADDED, _ITEM_DONE = "response.output_item.added", "response.output_item.done"
_UNDER_WAY = ("response.created", "response.queued", "response.in_progress")
_ENDS = ("response.completed", "response.incomplete", "response.failed")
_PLACE = ("item_id", "output_index", "content_index", "summary_index")

_Key = tuple[int, str, int]
"""Where a text stands: its item, the list in that, and its index there."""


@dataclass
class _OpenText:
    field: Field
    delta: Json
    """Its deltas' event, without the text."""
    annotations: list[Json]
    """They wait for the end, when all the edits before them are known."""

    def deltas(self, text: str) -> list[Json]:
        return [{**self.delta, "delta": text}] if text else []


class ResponsesReply(Reply):
    def __init__(self, body: Json, job: Job) -> None:
        super().__init__(body, job)
        refuse_what_reveals(body)
        given = body.get("input")
        items = given if isinstance(given, list) else [given]
        self._answer = Answer(job, chat_prompt(body, items, body.get("instructions")))
        self._may_sign = isinstance(body.get("include"), list) and "reasoning.encrypted_content" in body["include"]
        self._held: list[Json] = []
        """The events of reasoning whose signature may yet come, with the item's end."""
        self._fields: dict[_Key, Field] = {}
        self._open: dict[_Key, _OpenText] = {}
        self._done: dict[str, Field] = {}
        """By their unmarked text."""
        self._signed: set[int] = set()
        self._first: list[Json] = []
        """Events that must go out before the one at hand."""
        self._numbers, self._has_ended = count(), False

    @property
    def is_finished(self) -> bool:
        return self._has_ended

    def is_whole(self, body: Json) -> bool:
        return "output" in body

    async def whole(self, body: Json) -> Json:
        if not self.is_whole(body):
            raise misshapen("it has no output")
        return {**await self._response(body, is_done=True), **await self._answer.end()}

    async def step(self, body: Json) -> AsyncIterator[bytes]:
        for ready in self._ready(body):
            events = await self._events(str(ready.get("type")), ready)
            first, self._first = self._first, []
            for event in (*first, *events):
                yield written({**event, "sequence_number": next(self._numbers)}, event["type"])

    def error(self, error: Json) -> bytes:
        """The API's error event is flat, but OpenAI's client raises only on one that has `error`."""
        flat = {"code": error.get("code"), "message": error["message"], "param": error.get("param")}
        return written({"type": "error", **flat, "error": error, "sequence_number": next(self._numbers)}, "error")

    def _ready(self, body: Json) -> list[Json]:
        """The events that can now be handled: this one, none while it is held, or all that were held."""
        kind, item = body.get("type"), an_object(body.get("item"), "item")
        if _is_signed(item):
            self._signed.add(an_index(body.get("output_index")))
        waits = self._may_sign and kind == _ITEM_ADDED and item.get("type") == "reasoning" and not _is_signed(item)
        self._held.append(body)
        if (waits or len(self._held) > 1) and kind not in (_ITEM_DONE, *_ENDS):
            return []
        ready, self._held = self._held, []
        return ready

    async def _events(self, kind: str, body: Json) -> list[Json]:
        event = {"type": kind, **kept(body, _PLACE)}
        if kind in (*_UNDER_WAY, *_ENDS):
            response = await self._response(an_object(body.get("response"), "response"), kind in _ENDS)
            if kind in _ENDS and not self._has_ended:
                for key in list(self._open):
                    await self._close(key, "")
                response, self._has_ended = response | await self._answer.end(), True
            return [{"type": kind, "response": response}]
        if kind in (_ITEM_ADDED, _ITEM_DONE):
            item = an_object(body.get("item"), "item")
            return [
                {**event, "item": await self._item(item, an_index(body.get("output_index")), kind.endswith("done"))}
            ]
        if match := _PART_EVENT.fullmatch(kind):
            part = an_object(body.get("part"), "part")
            if match[1] == "done":
                return [{**event, **kept(body, ["status"]), "part": await self._part(part, _key_of(body), True)}]
            empty = await self._part({**part, (name := _text_name(part)): ""}, _key_of(body), False)
            delta = {**event, "type": f"response.{_DELTA_EVENTS.get(part['type'], part['type'])}.delta"}
            return [{**event, "part": empty}, *await self._fed(delta, a_text(part.get(name)))]
        if match := _TEXT_EVENT.fullmatch(kind):
            event |= {"logprobs": []} if match[1] == "output_text" else {}
            if match[2] == "delta":
                return await self._fed(event, a_text(body.get("delta")))
            name = "refusal" if match[1] == "refusal" else "text"
            text, _ = await self._text(a_text(body.get(name)), _key_of(body), match[1], is_done=True)
            return [{**event, name: text}]
        if kind == "response.output_text.annotation.added":
            return self._annotated({**event, **kept(body, ("annotation", "annotation_index"))})
        if kind.startswith("response.audio"):
            raise misshapen("it has audio, which cannot be marked")
        return [{name: one for name, one in body.items() if name != "obfuscation"}] * bool(_TOOL_EVENT.fullmatch(kind))

    async def _response(self, given: Json, is_done: bool) -> Json:
        items = enumerate(objects(given.get("output"), "output"))
        output = [await self._item(item, index, is_done) for index, item in items]
        return {**kept(given, _IN_RESPONSE), "error": named_parts(given.get("error"), self.originals), "output": output}

    async def _item(self, given: Json, index: int, is_done: bool) -> Json:
        kind = str(given.get("type"))
        if _TOOL_ITEM.fullmatch(kind):
            self._answer.leaves(TOOL_CALL)
            return given
        if kind in _OTHER_ITEMS:
            return given
        if kind not in ("message", "reasoning"):
            raise misshapen("an item of its output is of an unknown type")
        if _is_signed(given):
            self._signed.add(index)
        item = kept(given, _IN_ITEM)
        for name in (name for name in ("summary", "content") if given.get(name) is not None):
            parts = enumerate(objects(given[name], name))
            item[name] = [await self._part(part, (index, name, at), is_done) for at, part in parts]
        return item

    async def _part(self, given: Json, key: _Key, is_done: bool) -> Json:
        name, kind = _text_name(given), given["type"]
        text, marked = await self._text(a_text(given.get(name)), key, kind, is_done)
        if kind != "output_text":
            return {"type": kind, name: text}
        annotations = shifted_annotations(given.get("annotations") or [], marked)
        return {"type": kind, name: text, "annotations": annotations, "logprobs": []}

    async def _text(self, text: str, key: _Key, kind: str, is_done: bool) -> tuple[str, Field | None]:
        """The marked form of a text that an event states in full, or as far as it has come."""
        if key in self._open:
            if not is_done:
                return self._open[key].field.text if text else "", None
            await self._close(key, text)
        for other in [at for at, one in self._open.items() if is_done and one.field.original == text]:
            await self._close(other, text)
        if not text or (key[0] in self._signed and text not in self._done):
            self._note_signed(text)
            return text, None
        if text not in self._done:
            self._done[text] = self._field(kind, key)
            await self._done[text].whole(text)
        return self._done[text].text, self._done[text]

    async def _fed(self, delta: Json, text: str) -> list[Json]:
        key = _key_of(delta)
        if not text or (key[0] in self._signed and key not in self._open):
            self._note_signed(text)
            return [{**delta, "delta": text}] * bool(text)
        if key not in self._open:
            logprobs: Json = {"logprobs": []} if delta["type"] == "response.output_text.delta" else {}
            self._open[key] = _OpenText(self._field(delta["type"].split(".")[1], key), delta | logprobs, [])
        return self._open[key].deltas(await self._open[key].field.feed(text))

    async def _close(self, key: _Key, whole: str) -> None:
        """Gives out what is held of a text, and any end of it that no delta has brought."""
        text = self._open.pop(key)
        unsent = whole.removeprefix(text.field.original) if whole.startswith(text.field.original) else ""
        self._first += text.deltas(await text.field.feed(unsent) + await text.field.flush())
        self._first += ({**one, **_moved(one, text.field)} for one in text.annotations)
        self._done[text.field.original] = text.field

    def _annotated(self, event: Json) -> list[Json]:
        if text := self._open.get(_key_of(event)):
            text.annotations.append(event)
            return []
        return [{**event, **_moved(event, next(reversed(self._done.values()), None))}]

    def _field(self, kind: str, key: _Key) -> Field:
        """A new text. A part of a message goes on from those before it, and so inherits an open fence."""
        if kind not in ("output_text", "text"):
            return self._answer.aside()
        lead = "".join(one.original for at, one in self._fields.items() if at[0] == key[0] and at < key)
        self._fields[key] = self._answer.content(lead)
        return self._fields[key]

    def _note_signed(self, text: str) -> None:
        if text:
            self._answer.leaves(SIGNED_REASONING)


def _is_signed(item: Json) -> bool:
    return item.get("type") == "reasoning" and bool(item.get("encrypted_content") or item.get("signature"))


def _key_of(event: Json) -> _Key:
    name = "summary" if "summary_index" in event else "content"
    return an_index(event.get("output_index", 0)), name, an_index(event.get(f"{name}_index", 0))


def _text_name(part: Json) -> str:
    if part.get("type") not in _PARTS:
        raise misshapen("a part of its output is of an unknown type")
    return "refusal" if part["type"] == "refusal" else "text"


def _moved(event: Json, marked: Field | None) -> Json:
    return {"annotation": shifted_annotations(event.get("annotation"), marked)}
