"""Run methods against attacks and tasks, and write one result file for each. A stopped run goes on where it was."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...evaluation.bench.plan import ATTACKS, METHODS, SIZES, STUDIES, TASKS, Plan, Size
from ...models.checkpoints import DEFAULT_GENERATOR
from ..outputs.writing import write_atomically
from .options import add_encoding_option, positive

_MOST_ROWS = 100_000


def add_arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add("data", nargs="+", metavar="[TASK=]DATA", help=f"a file or a datasets name; tasks: {', '.join(TASKS)}")
    add("--output", "-o", type=Path, required=True, metavar="FOLDER", help="for the results and the journal")
    add("--size", choices=list(SIZES), default="quick", help="default: %(default)s")
    add("--methods", nargs="+", metavar="NAME", help=f"of {', '.join(METHODS)}, SCHEME+strong or file.py:Class")
    add("--attacks", nargs="*", choices=ATTACKS, metavar="NAME", help=f"of {', '.join(ATTACKS)}")
    add("--studies", nargs="*", choices=STUDIES, metavar="NAME", help=f"of {', '.join(STUDIES)}")
    add("--count", type=positive(int), metavar="N", help="measure at most this many texts anywhere")
    add("--words", type=_whole, default=150, metavar="N", help="cut texts here; 0 keeps them whole (%(default)s)")
    add_encoding_option(command)
    add("--column", default="text", metavar="NAME", help="default: %(default)s")
    add("--split", default="train", help="of a dataset that has splits (default: %(default)s)")
    add("--seed", type=_whole, default=0, help="default: %(default)s")
    add("--generator", default=DEFAULT_GENERATOR.name, metavar="MODEL", help="default: %(default)s")
    add("--paraphraser", default="google/flan-t5-base", metavar="MODEL", help="default: %(default)s")
    add("--student", default="distilbert/distilgpt2", metavar="MODEL", help="the thief's (default: %(default)s)")
    add("--bertscore", type=_layer, default="FacebookAI/roberta-large:17", metavar="MODEL:LAYER", help="%(default)s")
    add("--device", default="cpu", help="a torch device (default: %(default)s)")


def run(options: Namespace) -> int:
    from ...evaluation.bench.run import run_benchmark
    from ...evaluation.bench.samples import as_json_lines, samples_path
    from ...evaluation.bench.tables import main_table
    from ...evaluation.bench.texts import Table, sort_texts
    from ...models.devices import usable_device

    names = ("seed", "words", "generator", "paraphraser", "student", "bertscore")
    plan = Plan(_size(options), device=str(usable_device(options.device)), **{n: getattr(options, n) for n in names})
    tables = []
    for given in options.data:
        task, _, name = given.partition("=") if given.partition("=")[0] in TASKS else (None, "", given)
        rows = _rows(name, options)
        tables.append(Table(Path(name).name if Path(name).exists() else name, task, rows))
    texts = sort_texts(tables, options.column, plan.words, plan.size.texts, plan.seed)
    if options.output.exists() and not options.output.is_dir():
        raise InputError(f"Cannot write results to {options.output}: it is not a folder.")
    options.output.mkdir(parents=True, exist_ok=True)
    results = []
    for result, samples in run_benchmark(plan, texts, options.output):
        write_atomically(options.output / result.file_name, result.as_json().encode())
        if samples:
            (path := samples_path(options.output, result.file_name)).parent.mkdir(exist_ok=True)
            write_atomically(path, as_json_lines(samples).encode())
        print(f"Wrote {options.output / result.file_name}", file=sys.stderr)
        results.append(result)
    print(main_table(results))
    return 0


def _rows(name: str, options: Namespace) -> Any:
    from ..files.text_tables import read_table

    try:
        return read_table(name, options.split, options.column, _MOST_ROWS, options.encoding).to_list()
    except InputError as error:
        with suppress(InputError):  # Questions have no column of texts.
            table = read_table(name, options.split, "question", _MOST_ROWS, options.encoding)
            if "choices" in table.column_names:
                return table.to_list()
        raise error from None


def _size(options: Namespace) -> Size:
    size = SIZES[options.size]
    lists = {name: getattr(options, name) for name in ("methods", "attacks", "studies")}
    changes = {name: tuple(dict.fromkeys(given)) for name, given in lists.items() if given is not None}
    counts = ("texts", "slow_texts", "side_texts", "scored_texts") if options.count else ()
    return replace(size, **changes, **{name: min(options.count, getattr(size, name)) for name in counts})  # type: ignore[arg-type]


def _whole(text: str) -> int:
    if not text.isdecimal():
        raise ArgumentTypeError("must be a whole number, 0 or more")
    return int(text)


def _layer(text: str) -> tuple[str, int]:
    model, _, layer = text.rpartition(":")
    if not model or not layer.isdecimal():
        raise ArgumentTypeError("must be a model and a layer, as in FacebookAI/roberta-large:17")
    return model, int(layer)
