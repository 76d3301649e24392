"""Marking one text field of one choice, whole or as it streams."""

from dataclasses import dataclass, replace

from ...errors import NotMarkedError
from ...inputs import checked_text
from ...marking.results import MarkedText, required, summary_of
from ...marking.streaming.cutter import Unit, cutter_for
from ...marking.streaming.stream import MarkingStream
from ...schemes.base import EMPTY
from ...text.request import Request
from .asks import Prompt
from .bodies import Json
from .choices import Choices
from .metrics import Metrics
from .refusals import Refusal, log_failure
from .workers import Workers

SKIPPED_BY_CALLER = "the caller asked to skip it"
JSON_MODE = "the reply is JSON"
FAILED = "marking failed"
_OUTCOMES = {SKIPPED_BY_CALLER: "skipped_by_caller", JSON_MODE: "json", FAILED: "failed"}
_PROMPT_CHARACTERS_A_CHARACTER = 100  # Indexing a prompt is that much quicker than marking.


@dataclass(frozen=True)
class Job:
    """What all the fields of one reply share."""

    choices: Choices
    workers: Workers
    metrics: Metrics
    passes_unmarked: bool
    """Whether a text that fails to be marked goes out as it is."""


class Field:
    def __init__(self, job: Job, prompt: Prompt, may_be_json: bool = False) -> None:
        self._job, self._prompt, self._may_be_json = job, prompt, may_be_json
        self._cutter, self._length = cutter_for(job.choices.lag), 0
        self._stream: MarkingStream | None = None
        self._passed = SKIPPED_BY_CALLER if job.choices.skip else None
        self.marked = MarkedText("", [], 1.0, self._passed or EMPTY, "unmarked")
        """While it streams, only the edits are up to date. `finish` settles the rest."""

    async def whole(self, text: str) -> str:
        self._look_at(text)
        self.marked = replace(self.marked, text=text)
        if not self._passed:
            try:
                self.marked = await self._job.workers.run(lambda: self._mark(text), self._size(text))
            except Exception as error:
                self._fail(error)
        return self.marked.text

    async def feed(self, chunk: str) -> str:
        """Cutting is quick and is done here, so that only whole sentences wait for a worker."""
        self._look_at(chunk)
        if self._passed:
            return self._cutter.rest().text + chunk
        return "".join([await self._piece(unit) for unit in self._cutter.feed(chunk)])

    async def flush(self) -> str:
        unit = self._cutter.rest()
        return await self._piece(unit) if unit.text else ""

    async def finish(self) -> None:
        """Tests what a stream has given out."""
        if self._stream and not self._passed:
            try:
                self.marked = await self._job.workers.run(self._stream.result, self._length)
            except Exception as error:
                self._fail(error)

    def meet_requirement(self) -> None:
        """Refuses a text whose mark is required and would not be found. A caller's own `skip` goes before that."""
        if self._passed == SKIPPED_BY_CALLER:
            return
        try:
            required(self.marked, self._job.choices.require)
        except NotMarkedError:
            self.report()
            # Its p-value is left out, since a caller with no token would learn it.
            raise Refusal(
                422, "not_marked", "A mark is required, and this text took none that would be found."
            ) from None

    def report(self) -> Json:
        """Counts the text in the metrics, and so is to be asked once, at the end."""
        outcome = _OUTCOMES.get(self.marked.skipped, "unmarkable") if self.marked.skipped else self.marked.status
        self._job.metrics.texts.labels(outcome).inc()
        return summary_of(self.marked, self._job.choices.scheme.name, self._job.choices.key.fingerprint)

    def _look_at(self, text: str) -> None:
        """A server may ignore JSON mode, and its prose must not go out unmarked."""
        if self._may_be_json and (start := text.lstrip()[:1]):
            self._may_be_json = False
            if start in "{[" and not self._passed:
                self._pass(JSON_MODE)

    async def _piece(self, unit: Unit) -> str:
        if not self._passed:
            try:
                size = len(unit.text) if self._stream else self._size(unit.text)
                return await self._job.workers.run(lambda: self._mark_unit(unit), size)
            except Exception as error:
                self._fail(error)
        return unit.text

    def _mark(self, text: str) -> MarkedText:
        return self._job.choices.marker().mark(self._request(checked_text(text)))

    def _mark_unit(self, unit: Unit) -> str:
        self._stream = stream = self._stream or MarkingStream(self._job.choices.marker(), self._request(""))
        piece = stream.mark(unit)
        self.marked, self._length = replace(self.marked, edits=stream.edits), self._length + len(piece)
        return piece

    def _request(self, text: str) -> Request:
        return Request(text, self._job.choices.limits, self._prompt.source, self._prompt.lead)

    def _size(self, text: str) -> int:
        return len(text) + len(self._prompt.text) // _PROMPT_CHARACTERS_A_CHARACTER

    def _pass(self, reason: str) -> None:
        self._passed, self.marked = reason, replace(self.marked, skipped=reason, status="unmarked")

    def _fail(self, error: Exception) -> None:
        log_failure(error)
        self._pass(FAILED)
        if not self._job.passes_unmarked:
            self.report()
            message = f"Marking failed with {type(error).__name__}, so the text is withheld."
            raise Refusal(500, "marking_failed", message) from None
