"""Handing one marked text to a file, a pipe or a terminal."""

import sys
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from .display import marking_summary, show_edits, wants_colour
from .files.outputs import write_atomically
from .files.text_files import Encoding


def deliver(text: str, encoding: Encoding, report: Mapping[str, Any], options: Namespace) -> None:
    """Files and pipes get the marked text and nothing else. Only a terminal gets highlights."""
    edits, content = report["edits"], encoding.byte_order_mark + text.encode(encoding.name)
    if options.show_edits:
        print(show_edits(text, edits, old_words=True, colour=wants_colour(sys.stderr)).rstrip("\r\n"), file=sys.stderr)
    if options.output:
        write_atomically(options.output, content)
    elif not sys.stdout.isatty():
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
    elif not options.show_edits:
        print(show_edits(text, edits, old_words=False, colour=wants_colour(sys.stdout)).rstrip("\r\n"), flush=True)
    print(marking_summary(len(edits), report["p_value"], report["skipped"]), file=sys.stderr)
