"""The labelled edits: row ids, offsets and single words, joined to the texts only when the weights are fitted."""

import csv
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

from safeseal_hf.evaluation.corpus import at_most_words
from safeseal_hf.lookup.english.analyzer import EnglishAnalyzer
from safeseal_hf.lookup.english.features import FitQuery
from safeseal_hf.lookup.english.sites import listed_candidates
from safeseal_hf.lookup.reader import ReadText
from safeseal_hf.lookup.table import sites_in

LABELS = Path(__file__).with_name("labels")
_PASSAGE_WORDS = 150
_CONTEXT_AFTER = 120


class Verdict(IntEnum):
    """What a label says of an edit."""

    FINE = 0
    AWKWARD = 1
    CHANGED = 2
    LESSER = 3
    """Fine, but a shade worse than the original."""
    FLAWLESS = 4


@dataclass(frozen=True)
class Label:
    """The verdict on one replacement in one text, and the sheet on which it was given."""

    start: int
    original: str
    replacement: str
    verdict: Verdict
    sheet: str


def read_labels(*paths: Path) -> dict[str, list[Label]]:
    """The labels in these files, by row id.

    A line holds one site, with its replacements listed under each verdict that the header names.
    """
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


def labelled_queries(
    text: ReadText, labels: Sequence[Label], analyzer: EnglishAnalyzer
) -> Iterator[tuple[FitQuery, Label]]:
    """Each label with its query for the fit model, if the lexicon and the protections still allow its edit."""
    by_word: Mapping[tuple[int, str], list[Label]] = defaultdict(list)
    for label in labels:
        by_word[label.start, label.original].append(label)
    for site in sites_in(text):
        if here := by_word.get((text.clean.origins[site.parsed.start], site.parsed.word)):
            pairs = {entry.word: entry.forward for entry in listed_candidates(site.parsed, analyzer.lexicon)}
            for label in here:
                if pair := pairs.get(label.replacement):
                    yield FitQuery(site, pair, label.original, label.replacement), label
