"""One answer of a model: its texts, what is required of them, and what is reported."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise

from ....marking.results import summary_of
from ..bodies import Json
from ..reasons import FAILED, SKIPPED_BY_CALLER
from ..refusals import Refusal
from .fields import Field, Job
from .prompts import Prompt


class Answer:
    """The texts of one model answer. It opens a `Field` for each, then checks `require` and writes the report."""

    def __init__(self, job: Job, prompt: Prompt) -> None:
        self._job, self._prompt = job, prompt
        self._contents: list[Field] = []
        self._asides: list[Field] = []
        self._untouched: set[str] = set()

    def content(self, lead: str = "") -> Field:
        """A new text of the answer proper. The first goes on from the prompt's lead, and any other from this one."""
        self._contents.append(Field(self._job, replace(self._prompt, lead=lead) if self._contents else self._prompt))
        return self._contents[-1]

    def aside(self) -> Field:
        """A new text beside it, such as reasoning or a refusal."""
        self._asides.append(Field(self._job, Prompt(self._prompt.text)))
        return self._asides[-1]

    def leaves(self, reason: str) -> None:
        """Notes that a part goes out untouched."""
        self._untouched.add(reason)

    async def end(self) -> Json:
        """Counts the texts, and returns the field that reports on them, if the caller gets one. Call it once."""
        contents = sorted([await one.result() for one in self._contents], key=lambda marked: -len(marked.text))
        results, choices = [*contents, *[await one.result() for one in self._asides]], self._job.choices
        is_refused = choices.require and contents and contents[0].status != choices.require
        for reason in self._untouched:
            self._job.metrics.count_untouched(reason)
        for marked in results:
            self._job.metrics.count(marked)
        if is_refused and contents[0].skipped != SKIPPED_BY_CALLER:
            # Its p-value is left out, since a caller with no token would learn it.
            raise Refusal(422, "not_marked", "A mark is required, and this text took none that would be found.")
        failed = [marked for marked in results if marked.skipped == FAILED]
        if self._job.sees_reports and results:
            return {"watermark": summary_of((failed or results)[0], choices.scheme.name, choices.own_key.fingerprint)}
        return {"watermark": {"skipped": FAILED}} if failed else {}


async def marked_parts(field: Field, parts: Sequence[str]) -> list[str]:
    """Marks the parts as the one text that they make up, and cuts it at the same places."""
    text = await field.whole("".join(parts))
    return [text[start:end] for start, end in pairwise(map(field.moved, accumulate(map(len, parts), initial=0)))]
