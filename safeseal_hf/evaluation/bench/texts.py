"""The texts of a run, sorted into tasks."""

import json
import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest
from string import ascii_uppercase
from typing import Any, NamedTuple, TypeVar

from ...errors import InputError
from ..corpus import Row, at_most_words, cut
from .plan import ATTACKED_TASKS

Item = TypeVar("Item")

_PROMPT_WORDS, _ARTICLE_WORDS = 20, 250
_LONGEST_LABEL = 100


class Table(NamedTuple):
    name: str
    task: str | None
    """None leaves it to the columns."""
    rows: Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Texts:
    """The texts of a run. The tables take turns in each list, so that any prefix draws evenly on them."""

    main: list[Row]
    """Continuations and chat answers."""
    summaries: list[Row]
    questions: list[Row]
    """The text of each is the right letter."""
    spare: list[str]
    """For methods and attackers to learn from. They share no document with the measured ones."""
    sources: list[str]


def sort_texts(tables: Sequence[Table], column: str, words: int, count: int, seed: int) -> Texts:
    """A `split` column says which rows are measured (test) and which are spare (train). Else the seed does."""
    measured: dict[str, list[list[Row]]] = {"main": [], "summaries": [], "mmlu": []}
    spare = []
    tasks = [table.task or _task_of(table) for table in tables]
    share = -(-count // max(1, sum(task in ATTACKED_TASKS for task in tasks)))
    for number, (table, task) in enumerate(zip(tables, tasks, strict=True)):
        is_split = any(row.get("split") == "test" for row in table.rows)
        tested = _rows(table, number, task, column, "test" if is_split else None, seed)
        if task not in ATTACKED_TASKS:
            measured[task].append(tested)
            continue
        measured["main"].append(list(cut(tested, words))[:share])
        spare.append(cut(_rows(table, number, task, column, "train", seed) if is_split else tested, words))
    main = _in_turns(measured["main"])[:count]
    taken = {row.doc for row in main}
    texts = Texts(
        main,
        _in_turns(measured["summaries"]),
        _in_turns(measured["mmlu"]),
        [row.text for row in _in_turns(spare) if row.doc not in taken],
        [f"{task}={table.name}" for table, task in zip(tables, tasks, strict=True)],
    )
    if len(texts.main) < 2:
        raise InputError(
            f"The benchmark needs two or more continuations or chat answers of {words} words, and found "
            f"{len(texts.main)}. For shorter texts, set --words."
        )
    return texts


def _task_of(table: Table) -> str:
    columns = table.rows[0] if table.rows else ()
    return "mmlu" if "choices" in columns else "summaries" if "article" in columns else "continuations"


def _rows(table: Table, number: int, task: str, column: str, split: str | None, seed: int) -> list[Row]:
    rows = []
    for index, row in enumerate(table.rows):
        if split is None or row.get("split") == split:
            try:
                text, prompt = _question(row) if task == "mmlu" else _answer(row, task, column)
            except (LookupError, TypeError, ValueError) as error:
                raise InputError(f"{table.name}, row {index + 1}: it is not a row of {task} ({error!r}).") from None
            if text.strip():
                doc, model = str(row.get("doc") or prompt + text), str(row.get("model") or "")[:_LONGEST_LABEL]
                rows.append(Row(f"{number}-{index}", doc, text, prompt, task, model))
    return random.Random(seed).sample(rows, len(rows))


def _answer(row: Mapping[str, Any], task: str, column: str) -> tuple[str, str]:
    text = "" if row[column] is None else row[column]
    if not isinstance(text, str):
        raise TypeError(f"{column} holds no text")
    if task == "summaries":
        article = at_most_words(row["article"], _ARTICLE_WORDS)
        return text, f"{article}\n\nSummarize this article in 60 words."
    return text, str(row.get("prompt") or at_most_words(text, _PROMPT_WORDS))


def _question(row: Mapping[str, Any]) -> tuple[str, str]:
    choices = json.loads(row["choices"]) if isinstance(row["choices"], str) else row["choices"]
    letters, answer = ascii_uppercase[: len(choices)], str(row["answer"])
    lines = [row["question"], *(f"{letter}. {choice}" for letter, choice in zip(letters, choices, strict=True))]
    return letters[int(answer) if answer.isdigit() else letters.index(answer)], "\n".join(lines)


def _in_turns(lists: Iterable[Iterable[Item]]) -> list[Item]:
    return [one for one in chain.from_iterable(zip_longest(*lists)) if one is not None]
