"""Serve the demo: try the mark, read the leaderboard, and rate texts blind."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...models.checkpoints import DEFAULT_GENERATOR
from .options import needing_extra


def add_arguments(command: ArgumentParser) -> None:
    command.epilog = "It never reads your key: each visitor gets a throw-away one."
    add = command.add_argument
    add("--host", default="127.0.0.1", help="default: %(default)s")
    add("--port", type=int, default=7860, help="default: %(default)s")
    add("--results", type=Path, metavar="FOLDER", help="written by bench run (default: the results of our own run)")
    add("--texts", type=Path, metavar="FOLDER", help="to rate (default: those beside the results, else some samples)")
    add("--store", type=Path, default="safeseal-demo", metavar="FOLDER", help="for votes and submissions (%(default)s)")
    add("--model", default=DEFAULT_GENERATOR.name, help="that writes on request (default: %(default)s)")
    add("--device", default="cpu", help="a torch device (default: %(default)s)")
    add("--write-space", type=Path, metavar="FOLDER", help="write a Hugging Face Space there, and do not serve")


def run(options: Namespace) -> int:
    if options.write_space:
        from ..demo.space import write_space

        with needing_extra("demo", "demo"):
            write_space(options.write_space)
        print(f"Upload it with: hf upload YOUR-NAME/safeseal {options.write_space} --repo-type space")
        return 0
    with needing_extra("demo", "demo"):
        from ..demo.app import Settings, serve
    from ...models.devices import usable_device

    settings = Settings(options.results, options.texts, options.store, options.model, usable_device(options.device))
    serve(settings, options.host, options.port)
    return 0
