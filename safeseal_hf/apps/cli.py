"""The `safeseal` command: its arguments and exit codes. Nothing here imports torch."""

import argparse
import re
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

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
    _add_common_options(detect)
    return parser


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
