"""From a plan and its texts to one result for each method."""

import platform
import sqlite3
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import torch

from ... import __version__
from ...errors import InputError
from ...journal import TABLE
from ...models.precision import chosen_precision
from ..methods.catalogue import method_named
from ..methods.interface import Editing, Method
from .contender import Contender
from .plan import COMMON_STUDIES, Plan
from .results import Entry, Result
from .samples import Sample
from .studies import attacks, deviation, keys, learning, mmlu, stealing
from .texts import Texts
from .workshop import Workshop

JOURNAL_NAME = "journal.sqlite"
_STUDIES: dict[str, Callable[[Contender], Iterator[Entry]]] = {
    "summaries": attacks.summaries,
    "mmlu": mmlu.mmlu,
    "length": attacks.length,
    "keys": keys.keys,
    "deviation": deviation.deviation,
    "learning": learning.learning,
    "stealing": stealing.stealing,
}
_PACKAGES = ("transformers", "torch", "spacy", "evaluate", "markllm")


def run_benchmark(plan: Plan, texts: Texts, folder: Path) -> Iterator[tuple[Result, list[Sample]]]:
    """Yields each method's result and marked texts. Processes with different methods may share the folder's journal."""
    methods = [method_named(name, plan.device) for name in plan.size.methods]
    if len({method.name for method in methods}) < len(methods):
        raise InputError("Two of the methods have the same name, and would share a result file.")
    with closing(sqlite3.connect(folder / JOURNAL_NAME, isolation_level=None, timeout=60)) as database:
        try:
            database.executescript(f"PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; {TABLE};")
        except sqlite3.Error as error:
            raise InputError(f"Cannot use {folder / JOURNAL_NAME}: {error}. Delete it to start again.") from None
        shop = Workshop(plan, texts, database)
        for method in methods:
            yield _measure(method, shop)


def _measure(method: Method, shop: Workshop) -> tuple[Result, list[Sample]]:
    described = Result(
        method=method.name,
        marks="after generation" if isinstance(method, Editing) else "during generation",
        is_stand_in=method.is_stand_in,
        note=method.note,
        unavailable="It has not run.",
        versions=_versions(),
        settings=_settings(shop),
        entries=[],
    )
    try:
        method.prepare(shop.texts.spare, shop.generator)
    except (ImportError, OSError) as error:
        return described.model_copy(update={"unavailable": (str(error) or repr(error))[:1_000]}), []
    contender, entries = Contender(method, shop), list[Entry]()
    studies = {name: _STUDIES[name] for name in shop.plan.size.studies if name in (*COMMON_STUDIES, *method.studies)}
    for name, study in {"attacks": attacks.main_tasks, **studies}.items():
        print(f"{method.name}: {name}", file=sys.stderr)
        if not (found := list(study(contender))):
            print(f"{method.name}: {name} is left out, since the data has too few texts for it.", file=sys.stderr)
        entries += found
    marks = contender.mark(contender.rows)
    samples = [Sample(one.row.id, one.row.prompt, one.plain.text, one.marked.text) for one in marks]
    return described.model_copy(update={"unavailable": None, "entries": entries}), samples


def _versions() -> dict[str, str]:
    versions = {"safeseal_hf": __version__, "python": platform.python_version()}
    for name in _PACKAGES:
        with suppress(PackageNotFoundError):
            versions[name] = version(name)
    return versions


def _settings(shop: Workshop) -> dict[str, str | int | list[str]]:
    plan = shop.plan
    return {
        "data": shop.texts.sources,
        "seed": plan.seed,
        "words": plan.words,
        "generator": plan.generator,
        "paraphraser": plan.paraphraser,
        "bertscore": "{}:{}".format(*plan.bertscore),
        "device": plan.device,
        "precision": chosen_precision(torch.device(plan.device)),
        "threads": torch.get_num_threads(),
    }
