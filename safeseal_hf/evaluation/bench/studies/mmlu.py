"""Whether marking changes the answer to a multiple-choice question."""

import re
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

from ...methods.interface import Editing
from ..contender import Contender
from ..figures import rate_of
from ..results import NO_ATTACK, Entry
from ..workshop import ANSWER_START

_LETTER = re.compile(r"\b[A-J]\b")


def mmlu(contender: Contender) -> Iterator[Entry]:
    """A method that edits gets the generator's unmarked answer."""
    if not (rows := contender.shop.texts.questions[: contender.side_count]):
        return
    if isinstance(contender.method, Editing):
        answers = zip(rows, contender.shop.generated(rows), strict=True)
        marks = contender.mark([replace(row, text=ANSWER_START + answer.text) for row, answer in answers])
    else:
        marks = contender.mark(rows)
    letters = [(row, _letter(one.plain.text), _letter(one.marked.text)) for row, one in zip(rows, marks, strict=True)]
    figures = {
        "accuracy_before": rate_of([(row, before == row.text) for row, before, _ in letters]),
        "accuracy_after": rate_of([(row, after == row.text) for row, _, after in letters]),
        "answer_changed": rate_of([(row, before != after) for row, before, after in letters]),
        "wording_changed": rate_of([(one.row, one.plain.text != one.marked.text) for one in marks]),
    }
    words = round(fmean(len(one.marked.text.split()) for one in marks), 1)
    yield Entry(study="mmlu", setting=NO_ATTACK, task="mmlu", words=words, figures=figures)


def _letter(answer: str) -> str | None:
    return match[0] if (match := _LETTER.search(answer)) else None
