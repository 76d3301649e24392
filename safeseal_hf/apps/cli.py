"""The `safeseal` command: its arguments and exit codes. Nothing here imports torch."""

import argparse
import math
import re
import sys
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from ..errors import SafeSealError
from ..schemes import DEFAULT_FPR, DEFAULT_GENERATOR, SCHEMES, V1
from . import commands
from .display import printable

_KEY_LIKE = re.compile(
    r"(?<![\w/-])(?:[0-9a-fA-F]{48,}|[0-9a-fA-F]{32})(?![\w/.])"
)  # Not a git revision, which has 40.


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: object) -> None:
        # With abbreviations, "--key SECRET" would pass for --key-file.
        super().__init__(**options, allow_abbrev=False)  # type: ignore[arg-type]

    def error(self, message: str) -> NoReturn:
        if re.search(r"--key\b(?!-)", message):
            message = "a key is never an argument: use --key-file, SAFESEAL_KEY_FILE or SAFESEAL_KEY"
        super().error(_KEY_LIKE.sub("<redacted>", message))


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        return int(options.run(options))
    except KeyboardInterrupt:
        return 130
    except (SafeSealError, OSError, ValueError) as error:
        print(f"safeseal: error: {printable(_KEY_LIKE.sub('<redacted>', str(error)))}", file=sys.stderr)
    except Exception:  # Python's own exit code, 1, would read as "not found".
        traceback.print_exc()
    return commands.EXIT_ERROR


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="safeseal", description="Watermark text with a secret key, and find the mark again.")
    parser.add_argument("--version", action="version", version=__version__)
    subcommands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, summary: str, epilog: str | None = None) -> argparse.ArgumentParser:
        command = subcommands.add_parser(name, help=summary, description=summary.capitalize() + ".", epilog=epilog)
        command.set_defaults(run=getattr(commands, name))
        return command

    add("keygen", "write a new secret key").add_argument("file", metavar="FILE", help="must not exist yet")

    generate = add("generate", "generate text with a language model, and mark it")
    generate.add_argument("prompt", metavar="PROMPT", help="the prompt, or - for standard input")
    generate.add_argument("--model", help=f"a Hub id or a folder (default: {DEFAULT_GENERATOR[0]})")
    generate.add_argument("--max-new-tokens", type=int, default=300, metavar="N", help="default: %(default)s")
    generate.add_argument("--seed", type=int, help="makes sampling repeatable")
    generate.add_argument("--no-chat", action="store_true", help="continue the prompt, even with a chat model")
    _add_marking_options(generate)

    mark = add("mark", "mark a text file")
    mark.add_argument("file", metavar="FILE", help="a text file, or - for standard input")
    mark.add_argument("--prompt-file", metavar="FILE", help="leave alone what the text copies from this prompt")
    _add_marking_options(mark)

    detect = add(
        "detect",
        "test text files for a key's mark",
        "Exits with 0 for marked, 1 for not found, 2 on an error and 3 for too short. "
        "Of several files, 0 means that all are marked.",
    )
    detect.add_argument("files", metavar="FILE", nargs="+", help="a text file, or - for standard input")
    detect.add_argument("--fpr", type=float, default=DEFAULT_FPR, help="false-positive rate (default: %(default)s)")
    detect.add_argument("--json", action="store_true", help="print one JSON object a text")
    detect.add_argument("--detector", metavar="REPO", help="a trained detector's Hub id or folder: adds a probability")
    _add_common_options(detect)

    _add_training_options(add("train", "fine-tune a detector on your texts", "Run it again to resume."))
    return parser


def _add_training_options(command: argparse.ArgumentParser) -> None:
    def add(flag: str, summary: str, **options: Any) -> None:
        shown = "" if options.get("default") is None else " (default: %(default)s)"
        command.add_argument(flag, help=summary + shown, **options)

    add(
        "data", "unmarked texts: a .jsonl, .csv, .txt or .parquet file, or a dataset's folder or Hub id", metavar="DATA"
    )
    add("--output", "where to save the detector", type=Path, required=True, metavar="FOLDER")
    keys = command.add_mutually_exclusive_group()
    keys.add_argument("--key-file", action="append", metavar="FILE", help="repeatable; default: the environment's key")
    keys.add_argument(
        "--throwaway-keys", type=_positive(int), metavar="N", help="train on N public keys, to be safe to publish"
    )
    add("--column", "the column of texts", default="text")
    add("--document-column", "rows that share it stay in one split", metavar="COLUMN")
    add("--split", "the dataset's split", default="train")
    add("--limit", "take only the first N texts", type=_positive(int), metavar="N")
    add("--held-out", "the share of documents for calibration and testing", type=float, default=0.2, metavar="SHARE")
    add("--scheme", f"default: {V1.name}", choices=list(SCHEMES))
    add("--strength", "the strength to mark at", choices=list(V1.strengths), default="balanced")
    add("--attack", "add copies with this share of words substituted", type=float, metavar="SHARE")
    add("--encoder", "a Hub id or a folder", default=V1.encoder)
    add("--paper-head", "train the paper's head, which sees the text and the key alone", action="store_true")
    add("--epochs", "passes over the pairs", type=_positive(float), default=2.0)
    add("--batch-size", "pairs a step, on each device", type=_positive(int), default=16, metavar="N")
    add("--gradient-accumulation", "steps to an update", type=_positive(int), default=1, metavar="N")
    add("--learning-rate", "the encoder's", type=_positive(float), default=3e-5, metavar="RATE")
    add("--activation-checkpointing", "spend time to save memory, as long texts need", action="store_true")
    add("--bf16", "train in bfloat16", action="store_true")
    add("--seed", "picks the splits, the throw-away keys and the first weights", type=int, default=0)
    add("--num-proc", "processes for marking", type=_positive(int), metavar="N")
    add("--work-dir", "for pairs and checkpoints; default: FOLDER.work", type=Path, metavar="FOLDER")
    add("--push-to-hub", "upload the detector; on your own keys, the repo is private", metavar="REPO")
    add("--public", "allow a public repo even on your own keys", action="store_true")


def _positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not 0 < kind(text) < math.inf:
            raise argparse.ArgumentTypeError("must be above 0")
        return kind(text)

    return number


def _add_common_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("--key-file", metavar="FILE", help="default: SAFESEAL_KEY_FILE, else SAFESEAL_KEY (hex)")
    command.add_argument("--scheme", choices=list(SCHEMES), help=f"default: {V1.name}")
    command.add_argument("--device", default="cpu", help="a torch device (default: %(default)s)")


def _add_marking_options(command: argparse.ArgumentParser) -> None:
    command.add_argument("--output", "-o", type=Path, metavar="FILE", help="write the marked text here")
    command.add_argument("--strength", choices=list(V1.strengths), help="default: balanced")
    command.add_argument("--protect", action="append", metavar="TERM", help="leave this term alone; repeatable")
    command.add_argument("--never-use", action="append", metavar="WORD", help="never put this word in; repeatable")
    command.add_argument("--show-edits", action="store_true", help="show each edit beside the old word, on stderr")
    _add_common_options(command)
