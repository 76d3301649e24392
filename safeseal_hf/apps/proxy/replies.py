"""Rebuilding a reply, or a stream's chunks, with the text marked.

Only fields that are known to be safe are copied, since any other might repeat the unmarked text.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from ...text.edits import moved
from .asks import Ask
from .bodies import Json
from .fields import FAILED, Field, Job
from .refusals import Refusal

_NAMING = ("id", "object", "created", "model", "system_fingerprint", "service_tier")
_KEPT_IN_REPLY = (*_NAMING, "usage", "moderation")
_TEXTS = ("reasoning_content", "reasoning", "content", "refusal")
_CALLS = ("tool_calls", "function_call")


def misshapen(why: object) -> Refusal:
    return Refusal(502, "bad_upstream_reply", f"The upstream server's reply is withheld: {why}.")


class Reply:
    """Only an authenticated caller `sees_reports`: a p-value on demand helps to scrub the mark."""

    def __init__(self, ask: Ask, job: Job, sees_reports: bool) -> None:
        self._ask, self._job, self._sees_reports = ask, job, sees_reports
        self._open: dict[int, _Choice] = {}
        self._naming: Json = {}

    async def whole(self, body: Json) -> Json:
        if "choices" not in body:
            raise misshapen("it has no choices")
        choices = [await self._new(index).whole(choice) for index, choice in _choices_in(body)]
        return {**_kept(body, _KEPT_IN_REPLY), "choices": choices}

    async def chunk(self, body: Json) -> Json | None:
        """None if all that it brought is held back."""
        self._naming, choices = _kept(body, _NAMING), []
        for index, given in _choices_in(body):
            self._open[index] = self._open.get(index) or self._new(index)
            if choice := await self._open[index].step(given):
                choices.append(choice)
        has_news = choices or body.get("usage") or body.get("moderation")
        return {**_kept(body, _KEPT_IN_REPLY), "choices": choices} if has_news else None

    @property
    def is_finished(self) -> bool:
        return bool(self._open) and all(choice.is_finished for choice in self._open.values())

    async def rest(self) -> Json | None:
        """What the choices that never got a finish_reason still hold."""
        choices = [last for choice in self._open.values() if (last := await choice.step({}, is_last=True))]
        return {**self._naming, "choices": choices} if choices else None

    def _new(self, index: int) -> "_Choice":
        return _Choice(index, self._ask, self._job, self._sees_reports)


class _Choice:
    def __init__(self, index: int, ask: Ask, job: Job, sees_reports: bool) -> None:
        self._index, self._ask, self._job, self._sees_reports = index, ask, job, sees_reports
        self._prompt = ask.prompt_of(index)
        self._echo = self._prompt.text if ask.echoes else ""
        self._fields: dict[str, Field] = {}
        self._flushed: set[str] = set()
        self.is_finished = False

    async def whole(self, given: Json) -> Json:
        message = self._message_in(given, "message")
        texts = {name: await self._field(name).whole(text) for name, text in _texts_in(message).items()}
        self._meet_requirement()
        return self._built(given, "message", message, texts, is_last=True)

    async def step(self, given: Json, is_last: bool = False) -> Json | None:
        delta = self._message_in(given, "delta")
        new, is_last = _texts_in(delta), is_last or bool(given.get("finish_reason"))
        texts = {name: await self._field(name).feed(text) for name, text in new.items()}
        others = any(delta.get(name) for name in (*_CALLS, "annotations"))
        for name, field in self._fields.items():
            # A field is over when the next begins. It is flushed early once at most, or fields that take turns
            # would go out word by word, unmarked.
            is_over = (others or (new and name not in new)) and name not in self._flushed
            if is_last or is_over:
                self._flushed.add(name)
                texts[name] = texts.get(name, "") + await field.flush()
        ends = is_last and not self.is_finished
        self.is_finished |= is_last
        if ends:
            for field in self._fields.values():
                await field.finish()
            self._meet_requirement()
        if ends or others or delta.get("role") or self._echo or any(texts.values()):
            return self._built(given, "delta", delta, texts, ends)
        return None

    def _meet_requirement(self) -> None:
        if content := self._fields.get("content"):
            content.meet_requirement()

    def _field(self, name: str) -> Field:
        if name not in self._fields:
            prompt = self._prompt if name == "content" or not self._prompt.lead else replace(self._prompt, lead="")
            self._fields[name] = Field(self._job, prompt, self._ask.wants_json and name == "content")
        return self._fields[name]

    def _message_in(self, given: Json, name: str) -> Json:
        message = (given.get(name) or {}) if self._ask.is_chat else {"content": given.get("text")}
        if not isinstance(message, dict):
            raise misshapen(f"its {name} is no object")
        return message

    def _built(self, given: Json, name: str, message: Json, texts: Mapping[str, str], is_last: bool) -> Json:
        choice = {"index": self._index, "finish_reason": given.get("finish_reason"), "logprobs": None}
        if self._ask.is_chat:
            empty = {field: message[field] for field in _TEXTS if field in message and not message[field]}
            choice[name] = {**_kept(message, ("role", *_CALLS)), **empty, **texts, **self._annotations(message)}
        else:
            choice["text"], self._echo = self._echo + texts.get("content", ""), ""
        return {**choice, **self._reports()} if is_last else choice

    def _annotations(self, message: Json) -> Json:
        """Citations point into the content, which the edits have shifted."""
        if not isinstance(notes := message.get("annotations"), list):
            return {}
        edits = self._fields["content"].marked.edits if "content" in self._fields else []
        cited = [note["url_citation"] for note in notes if isinstance(note, dict) and note.get("url_citation")]
        shifted = [
            _kept(one, ("url", "title"))
            | {end: moved((one[end], one[end]), edits)[0] for end in ("start_index", "end_index") if end in one}
            for one in cited
        ]
        return {"annotations": [{"type": "url_citation", "url_citation": one} for one in shifted]}

    def _reports(self) -> Json:
        """The content's, unless another field went out unmarked."""
        reports = [self._fields[name].report() for name in sorted(self._fields, key=lambda name: name != "content")]
        failed = [report for report in reports if report["skipped"] == FAILED]
        if self._sees_reports and reports:
            return {"watermark": (failed or reports)[0]}
        return {"watermark": {"skipped": FAILED}} if failed else {}


def _kept(body: Json, names: Iterable[str]) -> Json:
    return {name: body[name] for name in names if name in body}


def _choices_in(body: Json) -> list[tuple[int, Json]]:
    choices: Any = body.get("choices") or []
    if not isinstance(choices, list) or not all(isinstance(choice, dict) for choice in choices):
        raise misshapen("its choices are no array of objects")
    indexed = [(choice.get("index", number), choice) for number, choice in enumerate(choices)]
    if not all(type(index) is int and index >= 0 for index, _ in indexed):
        raise misshapen("a choice's index is no whole number")
    return indexed


def _texts_in(message: Json) -> dict[str, str]:
    texts = {name: message[name] for name in _TEXTS if message.get(name)}
    if not all(isinstance(text, str) for text in texts.values()):
        raise misshapen("its text is no string")
    return texts
