"""Grades a language's word list: draws edits of `train` replies for a judge, and fits each rule's risk to the labels.

python -m fitting.word_lists sheets DATA_FOLDER de SHEETS   # Writes SHEETS/de-N.txt. Put answers in de-N.answers.
python -m fitting.word_lists labels DATA_FOLDER de SHEETS   # Adds the answers to the labels.
python -m fitting.word_lists fit DATA_FOLDER de             # Rewrites the figures in the language's file.
"""

import argparse
import csv
import math
import random
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.data_folder import read_source
from benchmarks.judging import LINES_A_SHEET, VERDICTS, edit_in_context
from safeseal_hf.lookup.english.analyzer import get_analyzer
from safeseal_hf.lookup.listed.language import DATA, load_language
from safeseal_hf.lookup.listed.prose import Prose
from safeseal_hf.lookup.listed.rules import WordClass
from safeseal_hf.lookup.listed.sites import candidates_at, matches_in, swaps_in
from safeseal_hf.lookup.listed.table import prose_in
from safeseal_hf.text.edits import Replacement, apply_replacements
from safeseal_hf.text.segments import WORD

from .labelled_edits import LABELS

_HARM = {"fine": 0.0, "awkward": 1.0, "changed": 2.5}
_CLASS_PRIOR, _MEMBER_PRIOR = 6, 5
"""How many labels the language's mean counts for in a class, and the class's in a member."""
_LEAST_RISK = 0.5
_FITTED = re.compile(r", (?:(?:seen|into|out_of) = \[[^\]]*\]|risk = [\d.]+)")
_RULE = re.compile(r"\s*\{ (words|name) = ")

_Place = tuple[str, str, str, str]
"""A row's id, an offset, and the lemmas taken out and put in. A swap has its rule's name for both."""


class _Offer(NamedTuple):
    """An edit that a rule allows."""

    place: _Place
    rule: int
    """Its index among the classes and then the swaps."""
    source: int
    target: int
    text: str
    change: Replacement


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("step", choices=["sheets", "labels", "fit"])
    parser.add_argument("data", type=Path, help="a folder with replies_CODE.jsonl")
    parser.add_argument("code")
    parser.add_argument("sheets", type=Path, nargs="?", default=Path("build/sheets"))
    parser.add_argument("--count", type=int, default=4_000, help="how many edits to draw")
    options = parser.parse_args()
    path = LABELS / f"{options.code}.tsv"
    labels = _read(path) if path.exists() else {}
    if options.step == "labels":
        _write(
            path,
            sorted((*place, verdict) for place, verdict in (labels | _answers(options.sheets, options.code)).items()),
        )
        return
    rows = read_source(options.data, f"replies_{options.code}", "train")
    read = [(row.id, row.text, one) for row in rows for one in prose_in(get_analyzer().parse(row.text), options.code)]
    offers = [offer for row in read for offer in _offers(*row)]
    if options.step == "sheets":
        _write_sheets(_drawn(offers, labels, options.count), options.sheets, options.code)
    else:
        _fit(options.code, [prose for *_, prose in read], [(o, labels[o.place]) for o in offers if o.place in labels])


def _offers(row: str, text: str, prose: Prose) -> Iterator[_Offer]:
    rules = prose.language.rules
    numbers = {id(rule): number for number, rule in enumerate(rules.classes)}
    for match in matches_in(prose):
        for reading in match.readings:
            lemmas = [prose.language.lemma(member.forms[0]) for member in reading.rule.members]
            for one in (one for one in candidates_at(match, reading, prose) if one.fit):
                place = (row, str(one.replacement[0]), lemmas[reading.member], one.lemma)
                yield _Offer(
                    place, numbers[id(reading.rule)], reading.member, lemmas.index(one.lemma), text, one.replacement
                )
    names = [swap.name for swap in rules.swaps]
    for name, edit in swaps_in(prose):
        (change,) = edit.replacements
        yield _Offer((row, str(change[0]), name, name), len(numbers) + names.index(name), 0, 0, text, change)


def _drawn(offers: Sequence[_Offer], labels: Mapping[_Place, str], count: int) -> list[_Offer]:
    """Unlabelled edits. Each kind's share, with the labels that it has, goes by the root of how often it occurs."""
    chance, totals = random.Random(len(labels)), Counter(offer[1:4] for offer in offers)
    taken, turns = Counter(offer[1:4] for offer in offers if offer.place in labels), []
    for offer in (one for one in chance.sample(offers, len(offers)) if one.place not in labels):
        taken[offer[1:4]] += 1
        turns.append(((taken[offer[1:4]] - chance.random()) / math.sqrt(totals[offer[1:4]]), offer))
    drawn = [offer for _, offer in sorted(turns)[:count]]
    return chance.sample(drawn, len(drawn))


def _write_sheets(offers: Sequence[_Offer], folder: Path, code: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    edits = (edit_in_context(one.text, apply_replacements(one.text, [one.change])[1][0]) for one in offers)
    lines = [f"{number} {line}\n" for number, line in enumerate(edits)]
    for sheet, first in enumerate(range(0, len(lines), LINES_A_SHEET)):
        (folder / f"{code}-{sheet}.txt").write_text("".join(lines[first : first + LINES_A_SHEET]), encoding="utf-8")
    _write(folder / f"{code}.tsv", ((*offer.place, str(number)) for number, offer in enumerate(offers)))


def _answers(folder: Path, code: str) -> dict[_Place, str]:
    lines = (line.split() for path in folder.glob(f"{code}-*.answers") for line in path.read_text().splitlines())
    digits = dict(filter(None, lines))
    return {place: VERDICTS[digits[n]] for place, n in _read(folder / f"{code}.tsv").items() if n in digits}


def _read(path: Path) -> dict[_Place, str]:
    with path.open(encoding="utf-8", newline="") as file:
        return {(a, b, c, d): label for a, b, c, d, label in list(csv.reader(file, delimiter="\t"))[1:]}


def _write(path: Path, rows: Iterable[Sequence[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        header = ("id", "start", "original", "replacement", "label")
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows([header, *rows])


def _fit(code: str, read: Sequence[Prose], labelled: Sequence[tuple[_Offer, str]]) -> None:
    rules, path = load_language(code).rules, DATA / f"{code}.toml"
    seen = Counter((id(one.rule), one.member) for prose in read for m in matches_in(prose) for one in m.readings)
    by_rule: dict[int, list[tuple[_Offer, float]]] = defaultdict(list)
    for offer, verdict in labelled:
        by_rule[offer.rule].append((offer, 100 * _HARM[verdict]))
    means = [sum(harm for _, harm in found) / len(found) for found in by_rule.values()]
    usual = sum(means) / len(means)
    classes = (_class_figures(rule, by_rule[n], usual, seen) for n, rule in enumerate(rules.classes))
    risks = (
        _shrunk([h for _, h in by_rule[len(rules.classes) + n]], usual, _CLASS_PRIOR) for n in range(len(rules.swaps))
    )
    figures = {"words": classes, "name": (f", risk = {risk:.1f}" for risk in risks)}
    lines = [
        re.sub(r" \},?$", f"{next(figures[rule[1]])} }},", _FITTED.sub("", line))
        if (rule := _RULE.match(line))
        else line
        for line in path.read_text(encoding="utf-8").splitlines()
    ]
    words = sum(len(WORD.findall(prose.text, *span)) for prose in read for span in prose.paragraphs)
    path.write_text(re.sub(r"(?<=counted_words = )\d+", str(words), "\n".join([*lines, ""])), "utf-8", newline="\n")
    print(f"{len(labelled):,} labels are of edits that can still be made. A rule's usual risk is {usual:.1f}%.")


def _class_figures(
    rule: WordClass, found: Sequence[tuple[_Offer, float]], usual: float, seen: Mapping[tuple[int, int], int]
) -> str:
    own, members = _shrunk([harm for _, harm in found], usual, _CLASS_PRIOR), range(len(rule.members))

    def risks(side: str) -> list[float]:
        """Half of the class's risk, and all of the member's difference from that."""
        harms = ([harm for offer, harm in found if getattr(offer, side) == member] for member in members)
        return [round(max(_LEAST_RISK, _shrunk(one, own, _MEMBER_PRIOR) - own / 2), 1) for one in harms]

    counts = [seen[id(rule), member] for member in members]
    return f", seen = {counts}, into = {risks('target')}, out_of = {risks('source')}"


def _shrunk(harms: Sequence[float], prior: float, weight: float) -> float:
    return min(99.0, (sum(harms) + weight * prior) / (len(harms) + weight))


if __name__ == "__main__":
    main()
