"""Mark a text or Markdown file, the texts in a JSON Lines or CSV file, or a folder of such files."""

import sys
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from ..delivery import deliver
from ..files.records import Selection
from ..files.sources import sources_in
from ..files.survey import count_texts
from ..files.text_files import read_text
from ..outputs.journal import journal_beside
from ..outputs.targets import targets_of
from .options import add_marking_options, add_table_options, key_of, marking_settings


def add_arguments(command: ArgumentParser) -> None:
    command.epilog = "With --output, a job that was stopped goes on where it was when the same command is run again."
    command.add_argument("file", metavar="FILE", help="a file, a folder, or - for standard input")
    command.add_argument("--prompt-file", metavar="FILE", help="leave alone what the text copies from this prompt")
    command.add_argument("--prompt-column", metavar="NAME", help="the same, for each row of a table")
    add_table_options(command)
    add_marking_options(command)


def run(options: Namespace) -> int:
    key, settings = key_of(options), marking_settings(options)
    selection = Selection(options.column, options.role, options.prompt_column)
    sources = sources_in([options.file], selection, options.format, options.encoding, besides=[options.output])
    targets = targets_of(sources, Path(options.file), options.output, options.prompt_file)
    total = count_texts([target.source for target in targets])
    for source in sources:
        source.check_round_trip()
    prompt = read_text(options.prompt_file, options.encoding).text if options.prompt_file else ""

    from ...marking.watermarker import SafeSealWatermarker
    from ..marking_run import MarkingRun

    marker = SafeSealWatermarker(device=options.device, **settings)
    if sources[0].format == "text" and not Path(options.file).is_dir():
        marked = marker.mark(next(sources[0].records()).text, key, prompt=prompt, require=options.require)
        deliver(marked.text, asdict(marked), options, sources[0])
        return 0
    with journal_beside(options.output, (key.fingerprint, settings, options.require)) as journal:
        job = MarkingRun(marker, key, journal, prompt, options)
        job.write(targets, total)
    print(job.summary(), file=sys.stderr)
    return 0
