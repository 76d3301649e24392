"""Handing one marked text to a file, a pipe or a terminal."""

import sys
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

from .display import marking_summary, show_edits, wants_colour
from .files.encoding import Encoding
from .files.sources import Source
from .outputs.writing import output_file


def deliver(
    text: str, report: Mapping[str, Any], options: Namespace, source: Source | None = None, written: str | None = None
) -> None:
    """Writes a marked text in the encoding of its `source`. Only a terminal gets highlights.

    `written` is the file's content, if that is more than the text.
    """
    encoding = source.encoding if source else Encoding()
    edits, content = report["edits"], encoding.byte_order_mark + (written or text).encode(encoding.name)
    if options.show_edits:
        print(show_edits(text, edits, old_words=True, colour=wants_colour(sys.stderr)).rstrip("\r\n"), file=sys.stderr)
    if options.output:
        with output_file(options.output, source) as file:
            file.write(content)
    elif not sys.stdout.isatty():
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
    elif not options.show_edits:
        print(show_edits(text, edits, old_words=False, colour=wants_colour(sys.stdout)).rstrip("\r\n"), flush=True)
    print(marking_summary(report), file=sys.stderr)
