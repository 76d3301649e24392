"""Print result files as Markdown tables, and draw their plots."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..outputs.writing import atomically
from .options import needing_extra


def add_arguments(command: ArgumentParser) -> None:
    command.add_argument("folder", type=Path, nargs="?", help="of result files (default: those of our own run)")
    command.add_argument("--plots", type=Path, metavar="FOLDER", help="write PNG files here")


def run(options: Namespace) -> int:
    from ...evaluation.bench.results import SHIPPED, read_results
    from ...evaluation.bench.tables import all_tables

    results = read_results(options.folder or SHIPPED)
    print(all_tables(results))
    if options.plots:
        with needing_extra("bench", "--plots"):
            from ...evaluation.bench.plots import plots_of
        options.plots.mkdir(parents=True, exist_ok=True)
        for name, plot in plots_of(results).items():
            with atomically(options.plots / f"{name}.png") as file:
                plot.savefig(file, format="png", dpi=110)
    return 0
