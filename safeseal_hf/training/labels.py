"""The labelled edits: row ids, offsets and single words, joined to the texts only when the weights are fitted."""

import csv
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

from ..evaluation.corpus import at_most_words
from ..lookup.analyzer import Analyzer
from ..lookup.features import Swap
from ..lookup.reader import ReadText
from ..lookup.slots import options

_PASSAGE_WORDS = 150
_CONTEXT_AFTER = 120


class Verdict(IntEnum):
    FINE = 0
    AWKWARD = 1
    CHANGED = 2
    LESSER = 3
    """Fine, but a shade worse than the original."""
    FLAWLESS = 4


@dataclass(frozen=True)
class Label:
    start: int
    original: str
    replacement: str
    verdict: Verdict
    sheet: str


def read_labels(*paths: Path) -> dict[str, list[Label]]:
    """By row id. A line holds one site, with its replacements listed under each verdict that the header names."""
    labels: dict[str, list[Label]] = defaultdict(list)
    for path in paths:
        with path.open(encoding="utf-8", newline="") as file:
            for line in csv.DictReader(file, delimiter="\t"):
                labels[line["id"]] += [
                    Label(int(line["start"]), line["original"], word, verdict, line.get("sheet", ""))
                    for verdict in Verdict
                    for word in filter(None, line.get(verdict.name.lower(), "").split(","))
                ]
    return dict(labels)


def labelled_part(text: str, labels: Sequence[Label]) -> str:
    """The opening of a row, long enough to hold its labels."""
    passage = at_most_words(text, _PASSAGE_WORDS)
    last = max(label.start for label in labels)
    return passage if last < len(passage) else text[: last + _CONTEXT_AFTER]


def labelled_swaps(text: ReadText, labels: Sequence[Label], analyzer: Analyzer) -> Iterator[tuple[Swap, Label]]:
    """Each label that the lexicon and the protections still allow as an edit."""
    places: Mapping[tuple[int, str], list[Label]] = defaultdict(list)
    for label in labels:
        places[label.start, label.original].append(label)
    for place in text.places:
        if here := places.get((text.clean.origins[place.slot.start], place.slot.word)):
            pairs = {option.word: option.forward for option in options(place.slot, analyzer.lexicon)}
            for label in here:
                if pair := pairs.get(label.replacement):
                    yield Swap(place, pair, label.original, label.replacement), label
