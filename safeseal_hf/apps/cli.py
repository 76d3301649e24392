"""The `safeseal` command: its subcommands, and what becomes of their errors. Nothing here imports torch."""

import argparse
import io
import re
import sys
import traceback
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from ..errors import SafeSealError
from .commands import bench, demo, detect, generate, keygen, mark, serve, train, verify
from .commands.options import add_subcommands
from .display import printable

_COMMANDS = (keygen, generate, mark, detect, verify, train, serve, bench, demo)
_EXIT_ERROR = 2
# Hex that may be a key, and so is redacted from errors. A git revision, which has 40 digits, is left in.
_KEY_LIKE = re.compile(r"(?<![\w/-])(?:[0-9a-fA-F]{48,}|[0-9a-fA-F]{32})(?![\w/.])")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: object) -> None:
        # With abbreviations, "--key SECRET" would pass for --key-file.
        super().__init__(**options, allow_abbrev=False)  # type: ignore[arg-type]

    def error(self, message: str) -> NoReturn:
        if re.search(r"--key\b(?!-)", message):
            message = "a key is never an argument: use --key-file, SAFESEAL_KEY_FILE or SAFESEAL_KEY"
        super().error(_KEY_LIKE.sub("<redacted>", message))


def main(arguments: Sequence[str] | None = None) -> int:
    options, rest = (parser := _parser()).parse_known_args(arguments)
    if rest and ("files" not in options or any(one.startswith("-") for one in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:  # argparse takes no file that follows an option.
        options.files = [*options.files, *rest]
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name that the terminal cannot show must not lose the verdict.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(options.run(options))
    except KeyboardInterrupt:
        return 130
    except (SafeSealError, OSError, ValueError) as error:
        print(f"safeseal: error: {printable(_KEY_LIKE.sub('<redacted>', str(error)))}", file=sys.stderr)
    except Exception:  # Python's own exit code, 1, would read as "not found".
        traceback.print_exc()
    return _EXIT_ERROR


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="safeseal", description="Watermark text with a secret key, and find the mark again.")
    parser.add_argument("--version", action="version", version=__version__)
    add_subcommands(parser, _COMMANDS)
    return parser
