"""Options that several subcommands share."""

import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from ...errors import InputError, SetupError
from ...keys import SafeSealKey, resolve_key
from ...schemes.base import STRENGTHS
from ...schemes.registry import DEFAULT_SCHEME, get_scheme, scheme_names
from ..files.formats import FORMATS
from ..files.records import Selection


def add_subcommands(parser: ArgumentParser, modules: Iterable[ModuleType]) -> None:
    """Adds a subcommand for each module, named by the last word of the module's name, with its docstring as help."""
    subcommands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in modules:
        name, summary = module.__name__.rpartition(".")[2].rpartition("_")[2], module.__doc__
        command = subcommands.add_parser(name, help=summary, description=summary)
        command.set_defaults(run=getattr(module, "run", None))
        module.add_arguments(command)


@contextmanager
def needing_extra(extra: str, user: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        raise SetupError(f"{user} needs {error.name}. Install the extra: pip install '.[{extra}]'") from None


def positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not 0 < kind(text) < math.inf:
            raise ArgumentTypeError("must be above 0")
        return kind(text)

    return number


def add_scheme_option(command: ArgumentParser) -> None:
    summary = (
        f"{' or '.join(scheme_names())} (default: {DEFAULT_SCHEME}), with any settings as in NAME:delta=0.95,rounds=8"
    )
    command.add_argument("--scheme", type=_scheme_name, help=summary)


def _scheme_name(text: str) -> str:
    try:
        return get_scheme(text).name
    except InputError as error:
        raise ArgumentTypeError(str(error)) from None


def add_common_options(command: ArgumentParser) -> None:
    command.add_argument("--key-file", metavar="FILE", help="default: SAFESEAL_KEY_FILE, else SAFESEAL_KEY (hex)")
    add_scheme_option(command)
    command.add_argument("--device", default="cpu", help="a torch device (default: %(default)s)")


def add_encoding_option(command: ArgumentParser) -> None:
    summary = "of every text file that is read, such as cp1252 or mac-roman (default: detected for each)"
    command.add_argument("--encoding", type=_encoding_name, metavar="NAME", help=summary)


def _encoding_name(text: str) -> str:
    try:
        "a".encode(text)
    except (LookupError, ValueError):
        raise ArgumentTypeError(f"{text!r} is no text encoding. Try utf-8, utf-16, cp1252 or mac-roman") from None
    return text


def add_table_options(command: ArgumentParser) -> None:
    add_encoding_option(command)
    command.add_argument("--format", choices=FORMATS, help="default: by the file's suffix, else text")
    command.add_argument("--column", metavar="NAME", help="where a table has its texts (default: text, else messages)")
    command.add_argument("--role", help="whose turns of a chat transcript (default: assistant)")


def add_json_option(command: ArgumentParser) -> None:
    summary = "in JSON, take the string values of this name, at any depth; repeatable"
    command.add_argument("--json-field", dest="json_fields", action="append", metavar="NAME", help=summary)


def selection_of(options: Namespace, prompt_column: str | None = None) -> Selection:
    return Selection(options.column, options.role, prompt_column, tuple(options.json_fields or ()))


def add_wording_options(command: ArgumentParser) -> None:
    command.add_argument("--strength", choices=list(STRENGTHS), help="default: balanced")
    command.add_argument("--protect", action="append", metavar="TERM", help="leave this term alone; repeatable")
    command.add_argument("--never-use", action="append", metavar="WORD", help="never put this word in; repeatable")
    command.add_argument("--language", metavar="CODE", help="mark only this one, such as de (default: recognised)")
    add_json_option(command)
    command.add_argument("--require", choices=["marked"], help="fail on a text that a detector would not find")
    add_common_options(command)


def add_marking_options(command: ArgumentParser) -> None:
    command.add_argument("--output", "-o", type=Path, metavar="FILE", help="write the marked text here")
    command.add_argument("--show-edits", action="store_true", help="show each edit beside the old word, on stderr")
    add_wording_options(command)


def key_of(options: Namespace) -> SafeSealKey:
    return resolve_key() if options.key_file is None else SafeSealKey.load(options.key_file)


def marking_settings(options: Namespace) -> dict[str, Any]:
    names = ("scheme", "strength", "protect", "never_use", "language", "json_fields")
    return {name: value for name in names if (value := getattr(options, name)) is not None}
