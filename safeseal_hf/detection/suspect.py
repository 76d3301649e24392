"""A suspect text, read once and without a key."""

from dataclasses import dataclass

import torch

from ..evidence.exact_test import ExactTest
from ..evidence.g_values import GValueTest, sightings_in
from ..evidence.rival_test import RivalTest
from ..lookup.analyzer import get_analyzer
from ..lookup.paper.analyzer import get_paper_analyzer
from ..lookup.reader import ParsedText
from ..lookup.table import LookupTable
from ..schemes import PaperScheme, Scheme
from .wrapping import unwrapped


@dataclass(frozen=True)
class Suspect:
    text: str
    parsed: ParsedText
    test: ExactTest


def read_suspect(
    text: str, scheme: Scheme, device: str | torch.device = "cpu", table: LookupTable | None = None
) -> Suspect:
    """A marker's `table` of the same text is the detector's too, unless the text is wrapped or repeats a sentence."""
    bare = unwrapped(text)
    if table and (bare != text or table.text.has_repeats):
        table = None
    if isinstance(scheme, PaperScheme):
        parsed = table.text if table else get_paper_analyzer(scheme.encoder, device).parse(bare, skip_repeats=True)
        return Suspect(text, parsed, GValueTest(sightings_in(parsed, scheme.context), scheme.rounds))
    table = table or get_analyzer(device).analyze(bare, skip_repeats=True)
    return Suspect(text, table.text, RivalTest(table.sites, table.word_count))
