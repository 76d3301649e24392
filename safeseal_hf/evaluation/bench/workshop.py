"""The work that all methods of a run share. Each step is kept in a journal, so none is done twice."""

import sqlite3
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

from tqdm.auto import tqdm

from ... import __version__
from ...journal import Journal
from ..attacks.catalogue import Target, attacks
from ..corpus import Row
from ..language_models import Generator, Processor, batches_of
from ..methods.interface import number_for
from ..similarity import BertScore, Deviation, EntitySimilarity
from .plan import Plan
from .texts import Texts

Item = TypeVar("Item")

ANSWER_START = "The correct answer is"
_GENERATED_AT_ONCE, _ATTACKED_AT_ONCE = 25, 10
_TOKENS_A_WORD = 4 / 3
_TOKENS = {"summaries": 80, "mmlu": 16}


class Timed(NamedTuple):
    text: str
    seconds: float


class Workshop:
    def __init__(self, plan: Plan, texts: Texts, database: sqlite3.Connection) -> None:
        self.plan, self.texts, self._database = plan, texts, database
        self.generator, self.attacks = Generator(plan.generator, plan.device), attacks(plan.paraphraser, plan.device)
        self._journal = self.journal("shared")

    def journal(self, *job: object) -> Journal:
        return Journal(self._database, __version__, (self.plan.seed, *job))

    def key(self, *names: object) -> int:
        return number_for(self.plan.seed, *names)

    def generated(
        self,
        rows: Sequence[Row],
        journal: Journal | None = None,
        processor_for: Callable[[Row], Processor] | None = None,
    ) -> list[Timed]:
        """The generator's answers to the rows' prompts. With and without a processor it draws the same numbers."""
        task = rows[0].task
        tokens = _TOKENS.get(task) or round((self.plan.words or 150) * _TOKENS_A_WORD)

        def sample(batch: Sequence[Row]) -> list[Timed]:
            processors = [processor_for(row) for row in batch] if processor_for else []
            prompts, _ = [self._prompt(row) for row in batch], self.generator.model  # Loading is not timed.
            started = time.perf_counter()
            texts = self.generator.sample(prompts, tokens, self.key(batch[0].id), processors)
            return [Timed(text, (time.perf_counter() - started) / len(batch)) for text in texts]

        found: list[Timed] = []
        for batch in progress(batches_of(rows, _GENERATED_AT_ONCE), "generating"):
            question = ("generate", self.plan.generator, tokens, batch)
            found += (Timed(*one) for one in (journal or self._journal).recall(question, partial(sample, batch)))
        return found

    def attacked(self, name: str, texts: Sequence[str]) -> list[str]:
        """The texts after the named attack. They must belong to the first rows of the main tasks, in order."""
        attack, rows = self.attacks[name], self.texts.main
        targets = [
            Target(text, self.key(name, rows[index].id), rows[(index + len(rows) // 2) % len(rows)].text)
            for index, text in enumerate(texts)
        ]
        return [
            text
            for batch in progress(batches_of(targets, _ATTACKED_AT_ONCE), name)
            for text in self._journal.recall((name, attack.model, batch), partial(attack.apply, batch))
        ]

    def likeness(self, measure: str, text: str, original: str) -> float:
        model, layer = self.plan.bertscore
        metrics: dict[str, tuple[Any, dict[str, Any]]] = {
            "bertscore": (BertScore, {"model": model, "layer": layer, "device": self.plan.device}),
            "entity_similarity": (EntitySimilarity, {}),
            "deviation": (Deviation, {"device": self.plan.device}),
        }
        metric, options = metrics[measure]

        def compute() -> Any:
            return metric().compute(predictions=[text], references=[original], **options)[measure]

        return min(1.0, max(0.0, float(self._journal.recall((measure, options, text, original), compute))))

    def _prompt(self, row: Row) -> str:
        if row.task == "continuations":
            return row.prompt
        return self.generator.as_question(row.prompt) + (ANSWER_START if row.task == "mmlu" else "")


def progress(items: Sequence[Item], title: str) -> Iterable[Item]:
    return tqdm(items, desc=title, leave=False, disable=None)
