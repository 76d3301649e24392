"""Time marking and detection against their yardsticks, and print the ratios as JSON."""

import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial

from ...errors import InputError
from .options import add_encoding_option, positive

_MEASURES = ("texts", "generation", "start", "scale", "rows")
_BY_DEFAULT = _MEASURES[:-1]
_WORDS = 150


def add_arguments(command: ArgumentParser) -> None:
    add = command.add_argument
    add("data", metavar="TEXTS", help=f"a table of texts, as for train; those of {_WORDS} words or more are used")
    add_encoding_option(command)
    add("--column", default="text", metavar="NAME", help="default: %(default)s")
    add("--split", default="train", help="where the source has splits (default: %(default)s)")
    add("--only", nargs="+", choices=_MEASURES, default=_BY_DEFAULT, help="default: all but rows")
    add("--count", type=positive(int), default=60, metavar="N", help="texts to time singly (default: %(default)s)")
    add("--rounds", type=positive(int), default=3, metavar="N", help="of generating and starting (%(default)s)")
    add("--tokens", type=positive(int), default=200, metavar="N", help="to generate (default: %(default)s)")
    add("--batch", type=positive(int), default=64, metavar="N", help="texts in a batch (default: %(default)s)")
    add("--rows", type=positive(int), default=10_000, metavar="N", help="to watch the memory over (%(default)s)")
    add("--words", type=positive(int), default=100_000, metavar="N", help="of the long text (default: %(default)s)")


def run(options: Namespace) -> int:
    import torch

    from ...evaluation.corpus import first_words
    from ...evaluation.speed.generation import TEXTS_A_ROUND, time_generation
    from ...evaluation.speed.processes import time_scale, time_start, weigh_rows
    from ...evaluation.speed.seals import time_seals
    from ...evaluation.speed.texts import WARM_UP, time_batch, time_texts
    from ...models.precision import chosen_precision
    from ..files.text_tables import read_table

    table = read_table(options.data, options.split, options.column, encoding=options.encoding)
    if options.column not in table.column_names:
        raise InputError(f"{options.data} has no column {options.column!r}. It has {table.column_names}.")
    texts = list(dict.fromkeys(filter(None, (first_words(text or "", _WORDS) for text in table[options.column]))))
    single = (options.count + WARM_UP) * ("texts" in options.only)
    needed = max(1, single + options.rounds * TEXTS_A_ROUND * ("generation" in options.only))
    if len(texts) < needed:
        raise InputError(f"It takes {needed} distinct texts of {_WORDS} words, and {options.data} has {len(texts)}.")
    measures: dict[str, Callable[[], dict[str, float]]] = {
        "texts": lambda: time_texts(texts[:single]) | time_batch(texts[-options.batch :]) | time_seals(texts),
        "generation": partial(time_generation, texts[single:], options.rounds, options.tokens),
        "rows": partial(weigh_rows, texts, options.rows),
        "start": partial(time_start, texts, options.rounds),
        "scale": partial(time_scale, texts, options.words),
    }
    report: dict[str, object] = {"precision": chosen_precision(torch.device("cpu")), "threads": torch.get_num_threads()}
    for name in options.only:
        print(f"Measuring: {name}", file=sys.stderr)
        report[name] = {figure: round(value, 4) for figure, value in measures[name]().items()}
    print(json.dumps(report, indent=1))
    return 0
