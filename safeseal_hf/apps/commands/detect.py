"""Test texts, documents, tables or folders for a key's mark: whose it is, where it is, or across all of them."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...errors import InputError
from ...keys import SafeSealKey, named_keys
from ...schemes.base import DEFAULT_FPR
from ..evidence.report import MOST_TEXTS, report_files
from ..files.folders import sources_in
from ..files.formats import READ_IN_FOLDERS
from ..files.key_lists import derived_keys, keys_in
from ..files.survey import count_texts
from ..outputs.checks import check_output
from ..outputs.earlier import holds_findings, may_replace
from .options import add_common_options, add_json_option, add_table_options, key_of, selection_of

_EXIT_CODES = {"not_found": 1, "too_short": 3, "marked": 0}


def add_arguments(command: ArgumentParser) -> None:
    command.epilog = (
        "Exits with 0 for marked, 1 for not found, 2 on an error and 3 for too short. "
        "Of several texts, 0 means that all are marked."
    )
    add = command.add_argument
    add("files", metavar="FILE", nargs="+", help="a file, a folder, or - for standard input")
    add("--fpr", type=float, default=DEFAULT_FPR, help="false-positive rate (default: %(default)s)")
    add("--json", action="store_true", help="print one JSON object a text")
    add("--output", "-o", type=Path, metavar="FILE", help="write those objects here; a stopped job then resumes")
    add("--report", type=Path, metavar="PAGE", help="write PAGE.html and PAGE.json for a third party")
    add("--sign", type=Path, metavar="FILE", help="sign the report with this key of keygen --signing")
    add("--evidence", action="store_true", help="keep the evidence by word in a signed report")
    add("--seals-only", action="store_true", help="look for seals alone, which needs no model")
    add("--keys", type=Path, metavar="FOLDER", help="name which of this folder's keys marked the text")
    add("--derive-from", metavar="FILE", help="name which user did, from a file with one user's name a line")
    kind = command.add_mutually_exclusive_group().add_argument
    kind("--locate", action="store_true", help="find the marked passages of a long text")
    kind("--corpus", action="store_true", help="pool all the texts into one test")
    add("--detector", metavar="REPO", help="a trained detector's Hub id or folder")
    add_table_options(command)
    add_json_option(command)
    add_common_options(command)


def run(options: Namespace) -> int:
    if options.sign and not options.report:
        raise InputError("--sign signs a report, so it needs --report.")
    if options.seals_only and (options.detector or options.locate):
        raise InputError("--seals-only takes no --detector or --locate. It lists each sealed passage anyway.")
    keys = _keys(options)
    outputs = [*filter(None, [options.output]), *(report_files(options.report) if options.report else ())]
    # Earlier findings in a folder are not tested, but any other file there is an input, and must not be replaced.
    earlier, selection = filter(may_replace, outputs), selection_of(options)
    sources = sources_in(
        options.files, READ_IN_FOLDERS, selection, options.format, options.encoding, earlier, holds_findings
    )
    for path in outputs:
        check_output(path, [*(source.name for source in sources), options.derive_from])
        if path not in (options.output, options.report) and not may_replace(path):
            raise InputError(f"The report would replace {path}, which is no earlier report. Choose another name.")
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError(f"Cannot write {options.output or options.report}: this command writes something else to it.")
    total = count_texts(sources)
    if options.report and not options.corpus and total > MOST_TEXTS:
        raise InputError(
            f"A report takes up to {MOST_TEXTS:,} texts, and there are {total:,}. Pool them with --corpus."
        )

    from ..detection_run import detect

    verdicts = detect(options, keys, sources, total)
    return next(code for verdict, code in _EXIT_CODES.items() if verdict in verdicts)


def _keys(options: Namespace) -> dict[str, SafeSealKey]:
    if options.keys and options.key_file:
        raise InputError("Pass --keys or --key-file, and not both.")
    keys = named_keys(keys_in(options.keys)) if options.keys else {"": key_of(options)}
    if options.derive_from:
        keys = derived_keys(keys, options.derive_from, options.encoding)
    return keys
