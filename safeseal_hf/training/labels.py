"""The labelled edits: row ids, offsets and single words, joined to the texts only when the weights are fitted."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..evaluation.corpus import first_words
from ..lookup.analyzer import Analyzer
from ..lookup.data_files import read_rows
from ..lookup.features import Swap
from ..lookup.fit import LABELS
from ..lookup.reader import ReadText
from ..lookup.slots import options

_PASSAGE_WORDS = 150
_CONTEXT_AFTER = 120


@dataclass(frozen=True)
class Label:
    start: int
    original: str
    replacement: str
    verdict: int
    """An index into LABELS."""


def read_labels(path: Path) -> dict[str, list[Label]]:
    """By row id. A line of the file holds one site, with its replacements listed under each verdict."""
    labels: dict[str, list[Label]] = defaultdict(list)
    for row_id, start, original, *listed in read_rows(path):
        for verdict, replacements in zip(range(len(LABELS)), listed, strict=True):
            labels[row_id] += [Label(int(start), original, word, verdict) for word in replacements.split(",") if word]
    return dict(labels)


def labelled_part(text: str, labels: Sequence[Label]) -> str:
    """The opening of a row, long enough to hold its labels."""
    passage = first_words(text, _PASSAGE_WORDS) or text
    last = max(label.start for label in labels)
    return passage if last < len(passage) else text[: last + _CONTEXT_AFTER]


def labelled_swaps(text: ReadText, labels: Sequence[Label], analyzer: Analyzer) -> Iterator[tuple[Swap, int]]:
    """Each label that the lexicon and the protections still allow as an edit, with its verdict."""
    places: Mapping[tuple[int, str], list[Label]] = defaultdict(list)
    for label in labels:
        places[label.start, label.original].append(label)
    for place in text.places:
        if here := places.get((text.clean.origins[place.slot.start], place.slot.word)):
            pairs = {option.word: option.forward for option in options(place.slot, analyzer.lexicon)}
            for label in here:
                if pair := pairs.get(label.replacement):
                    yield Swap(place, pair, label.original, label.replacement), label.verdict
