"""Mark a text file."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from ..delivery import deliver
from ..text_files import read_text
from .options import add_marking_options, key_of, marking_settings


def add_arguments(command: ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help="a text file, or - for standard input")
    command.add_argument("--prompt-file", metavar="FILE", help="leave alone what the text copies from this prompt")
    add_marking_options(command)


def run(options: Namespace) -> int:
    key, settings, source = key_of(options), marking_settings(options), read_text(options.file)
    prompt = read_text(options.prompt_file).text if options.prompt_file else None

    from ...marking.watermarker import SafeSealWatermarker

    marked = SafeSealWatermarker(device=options.device, **settings).mark(source.text, key, prompt=prompt)
    deliver(marked.text, source, asdict(marked), options)
    return 0
