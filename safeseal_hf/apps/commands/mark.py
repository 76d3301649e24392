"""Mark a text, Markdown or HTML file, the texts in a JSON, CSV or Parquet file, or a folder of such files."""

import sys
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from ...errors import InputError
from ..delivery import deliver
from ..files.folders import sources_in
from ..files.formats import MARKED_IN_FOLDERS
from ..files.survey import count_texts
from ..files.text_files import read_text
from ..outputs.journal import journal_beside
from ..outputs.targets import targets_of
from .options import add_marking_options, add_table_options, key_of, marking_settings, selection_of


def add_arguments(command: ArgumentParser) -> None:
    command.epilog = "With --output, a job that was stopped goes on where it was when the same command is run again."
    command.add_argument("file", metavar="FILE", help="a file, a folder, or - for standard input")
    command.add_argument("--prompt-file", metavar="FILE", help="leave alone what the text copies from this prompt")
    command.add_argument("--prompt-column", metavar="NAME", help="the same, for each row of a table")
    add_table_options(command)
    add_marking_options(command)


def run(options: Namespace) -> int:
    key, settings = key_of(options), marking_settings(options)
    selection = selection_of(options, options.prompt_column)
    sources = sources_in(
        [options.file], MARKED_IN_FOLDERS, selection, options.format, options.encoding, [options.output]
    )
    if sources[0].is_document:
        raise InputError(
            f"{options.file} can be tested, but not marked. Mark its text before it goes into that format."
        )
    if not options.output and sources[0].format == "parquet" and sys.stdout.isatty():
        raise InputError("A Parquet file cannot be shown. Write it with --output.")
    targets = targets_of(sources, Path(options.file), options.output, options.prompt_file)
    total = count_texts([target.source for target in targets])
    for source in sources:
        source.check_round_trip()
    prompt = read_text(options.prompt_file, options.encoding).text if options.prompt_file else ""

    from ...marking.watermarker import SafeSealWatermarker
    from ..marking_run import MarkingRun

    wording = {name: value for name, value in settings.items() if name != "json_fields"}  # Each source has its own.
    marker = SafeSealWatermarker(device=options.device, **wording)
    if sources[0].format in ("text", "html") and not Path(options.file).is_dir():
        record, source = next(sources[0].records()), sources[0]
        asked = {"prompt": prompt, "require": options.require, "json_fields": source.json_fields_in_cells}
        marked = marker.mark(record.cells[0].text, key, **asked)
        written = record.edited([[(edit.start, edit.end, edit.replacement) for edit in marked.edits]])
        deliver(marked.text, asdict(marked), options, source, written)
        return 0
    with journal_beside(options.output, (key.fingerprint, settings, options.require)) as journal:
        job = MarkingRun(marker, key, journal, prompt, options)
        job.write(targets, total)
    print(job.summary(), file=sys.stderr)
    return 0
