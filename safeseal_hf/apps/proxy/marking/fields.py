"""Marking one text of a reply, whole or as it streams."""

from bisect import bisect_left
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import TypeVar

from ....inputs import checked_text
from ....marking.json_values import FEWEST_WORDS, may_change
from ....marking.results import MarkedText, as_json
from ....marking.streaming.cutter import StreamCutter, Unit
from ....marking.streaming.stream import Ledger
from ....schemes.base import EMPTY
from ....text.edits import Replacement, moved
from ....text.segments import WORD
from ..choices import Choices
from ..metrics import Metrics
from ..reasons import FAILED, GRAMMAR, SKIPPED_BY_CALLER
from ..refusals import Refusal, log_failure
from . import steps
from .prompts import Prompt
from .workers import Worker, Workers

Result = TypeVar("Result")
_PROMPT_CHARACTERS_A_CHARACTER = 100  # Indexing a prompt is that much quicker than marking.
_STREAM_NUMBERS = count()


@dataclass(frozen=True)
class Job:
    """What all the texts of one reply share."""

    choices: Choices
    workers: Workers
    metrics: Metrics
    passes_unmarked: bool
    """Whether a text that fails to be marked goes out as it is."""
    cleanup: AsyncExitStack = field(default_factory=AsyncExitStack)
    """It is closed when the request has ended, however that was."""
    sees_reports: bool = False
    """Whether the reply carries `watermark`. Only the owner's does: a p-value on demand helps to scrub the mark."""
    fields: list["Field"] = field(default_factory=list)


class Field:
    """One text of a reply. Mark it with `whole`, or with `feed` for each chunk and then `flush`."""

    def __init__(self, job: Job, prompt: Prompt) -> None:
        self._job, self._prompt, self._taken = job, prompt, list[str]()
        self._request = Prompt(lead=prompt.lead).request("", job.choices.limits)
        self._cutter, self.ledger = StreamCutter(self._request, job.choices.lag), Ledger()
        self._stream: tuple[Worker, int] | None = None
        self._passed = SKIPPED_BY_CALLER if job.choices.skip else None
        self._result: MarkedText | None = None
        self._given: list[str] = []
        job.fields.append(self)

    @property
    def original(self) -> str:
        return "".join(self._taken)

    @property
    def text(self) -> str:
        """What has been given out."""
        return "".join(self._given)

    @property
    def may_end_early(self) -> bool:
        """Whether it can be flushed before the reply ends. A blank text or one under a grammar is judged whole."""
        return not self._prompt.has_grammar and any(map(str.strip, self._taken))

    async def whole(self, text: str) -> str:
        self._taken.append(text)
        return await self._all_at_once()

    async def feed(self, chunk: str) -> str:
        """Takes a chunk, and returns the marked text that is now ready. Only whole sentences wait for a worker."""
        self._taken.append(chunk)
        if self._passed:
            return self._give(self.original[self.ledger.taken :] if self._passed == FAILED else chunk)
        return "" if self._prompt.has_grammar else await self._pieces(chunk, is_last=False)

    async def flush(self) -> str:
        """Marks and returns all the text that is still held back."""
        if self._passed:
            return await self.feed("")
        return await (self._all_at_once() if self._prompt.has_grammar else self._pieces("", is_last=True))

    async def result(self) -> MarkedText:
        """The text's status and p-value. For a stream, this runs a detection on what was given out."""
        if not self._result and self.ledger.given:
            edited, choices = self.ledger.edited(), self._job.choices
            checking = partial(self._job.workers.choose(len(edited.text)).run, steps.check, choices, edited)
            if checked := await self._attempt(checking):
                self._result = as_json(checked) if self._cutter.is_json else checked
        if self._passed or not self._result:
            return MarkedText(self.text, self.ledger.edits, 1.0, self._passed or EMPTY, "unmarked")
        return self._result

    def moved(self, offset: int) -> int:
        """Where an offset of the unmarked text lies in the marked one. One inside an edit goes to its end."""
        edits = self.ledger.edits
        before = bisect_left(edits, offset, key=lambda edit: edit.start)
        if before and offset < edits[before - 1].end:
            return edits[before - 1].new_end
        return moved((offset, offset), edits)[0]

    async def _all_at_once(self) -> str:
        text, has_grammar = self.original[self.ledger.taken :], self._prompt.has_grammar
        if has_grammar and len(WORD.findall(self.original)) < FEWEST_WORDS:
            self._passed = self._passed or GRAMMAR
        worker = self._job.workers.choose(len(text) + len(self._prompt.text) // _PROMPT_CHARACTERS_A_CHARACTER)
        marked = await self._attempt(
            lambda: worker.run(steps.mark_whole, self._job.choices, self._prompt, checked_text(text))
        )
        if marked and has_grammar and marked.edits:
            message = "This reply is long enough to be marked, and an edit could break its grammar, so it is withheld."
            raise Refusal(422, "not_marked", f"{message} An authenticated caller may skip the mark.")
        self._result = self._result if not text else marked
        if marked and has_grammar and marked.status != "marked":
            self._passed = GRAMMAR
        return self._give(text, [(one.start, one.end, one.replacement) for one in marked.edits] if marked else [])

    async def _pieces(self, chunk: str, is_last: bool) -> str:
        pieces = []
        for unit in self._cutter.feed(chunk, is_last):
            may_be_edited = may_change(unit.piece, self._request) if unit.piece else bool(unit.text)
            replacements = await self._attempt(partial(self._mark_unit, unit)) if may_be_edited else None
            pieces.append(self._give(unit.text, replacements or []))
        return "".join(pieces) + (await self.feed("") if self._passed else "")

    async def _mark_unit(self, unit: Unit) -> list[Replacement]:
        if not self._stream:
            self._stream = worker, number = self._job.workers.choose(), next(_STREAM_NUMBERS)
            self._job.cleanup.callback(worker.hold(partial(steps.close_stream, number)))
            await worker.run(steps.open_stream, number, self._job.choices, self._prompt)
        return await self._stream[0].run(steps.mark_unit, self._stream[1], unit)

    def _give(self, text: str, replacements: list[Replacement] | None = None) -> str:
        self._given.append(self.ledger.add(text, replacements or ()))
        return self._given[-1]

    async def _attempt(self, work: Callable[[], Awaitable[Result]]) -> Result | None:
        """Runs a marking step. Returns None if the text is to go out as it is, and raises if it must be withheld."""
        if self._passed:
            return None
        try:
            return await work()
        except Exception as error:
            log_failure(error)
            self._passed = FAILED
            if self._job.passes_unmarked:
                return None
            self._job.metrics.texts.labels("failed").inc()
            message = f"Marking failed with {type(error).__name__}, so the text is withheld."
            raise Refusal(500, "marking_failed", message) from None
