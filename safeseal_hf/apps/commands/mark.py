"""Mark a text or Markdown file, the texts in a JSON Lines or CSV file, or a folder of such files."""

import sys
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from ...errors import InputError
from ..delivery import deliver
from ..files.journal import journal_beside
from ..files.outputs import check_output
from ..files.records import Selection
from ..files.sources import Source, count_texts, sources_in
from ..files.text_files import read_text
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
    sources = sources_in([options.file], selection, options.format, besides=[options.output])
    targets, total = _targets(sources, Path(options.file), options.output), count_texts(sources)
    prompt = read_text(options.prompt_file).text if options.prompt_file else ""

    from ...marking.watermarker import SafeSealWatermarker
    from ..marking_run import MarkingRun

    marker = SafeSealWatermarker(device=options.device, **settings)
    if sources[0].format == "text" and not Path(options.file).is_dir():
        marked = marker.mark(next(sources[0].records()).text, key, prompt=prompt)
        deliver(marked.text, sources[0].encoding, asdict(marked), options)
        return 0
    with journal_beside(options.output, (key.fingerprint, settings)) as journal:
        job = MarkingRun(marker, key, journal, prompt, options.show_edits)
        job.write(targets, total)
    print(job.summary(), file=sys.stderr)
    return 0


def _targets(sources: list[Source], given: Path, output: Path | None) -> list[tuple[Source, Path | None]]:
    if not given.is_dir():
        if output:
            check_output(output)
        return [(sources[0], output)]
    if output is None or output.is_file() or not output.resolve().parent.is_dir():
        raise InputError(f"{given} is a folder, so --output must name one too, inside a folder that exists.")
    targets = [output / Path(source.name).relative_to(given) for source in sources]
    for target in filter(Path.exists, targets):
        check_output(target)
    return list(zip(sources, targets, strict=True))
