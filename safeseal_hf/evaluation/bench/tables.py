"""Results as Markdown tables."""

import re
from collections.abc import Iterable, Iterator, Sequence

from .plan import ATTACKS
from .reported import FOUND, reported
from .results import ALL, NO_ATTACK, Entry, Figure, Result

_FORMS = {
    "detection_rate": ("Detection rate", "{:.1%}"),
    "auc": ("AUC", "{:.4f}"),
    "bertscore": ("BERTScore", "{:.3f}"),
    "entity_similarity": ("Entity similarity", "{:.3f}"),
    "deviation": ("Deviation an edit", "{:.3f}"),
    "edits": ("Edits a text", "{:.1f}"),
    "added_seconds": ("Added seconds", "{:.2f}"),
}
_MARKUP = re.compile(r"[\\`*_\[\]<>|&!]")


def main_table(results: Sequence[Result]) -> str:
    """A column for each method, and the paper's own figures in the last."""
    return _table(["", *map(_title, results), "Reported"], _main_rows(results)) + "".join(
        f"\n\n{_plain(result.method)} did not run. {_plain(result.unavailable)}"
        for result in results
        if result.unavailable
    )


def all_tables(results: Sequence[Result]) -> str:
    parts = [main_table(results)]
    for study in dict.fromkeys(e.study for result in results for e in result.entries if e.study != "attacks"):
        entries = [(result.method, entry) for result in results for entry in result.study(study)]
        names = list(dict.fromkeys(name for _, entry in entries for name in entry.figures))
        rows = (
            [_plain(method), _plain(e.setting), f"{e.words:.0f}", *(_with_interval(e.figures.get(n)) for n in names)]
            for method, e in entries
        )
        parts.append(f"## {_plain(study)}\n\n{_table(['Method', 'Setting', 'Words', *map(_plain, names)], rows)}")
    return "\n\n".join(parts)


def shown(name: str, value: float | None) -> str:
    return "" if value is None else _FORMS.get(name, ("", "{:.1%}"))[1].format(value)


def value_of(entry: Entry | None, name: str) -> float | None:
    return entry.figures[name].value if entry and name in entry.figures else None


def _main_rows(results: Sequence[Result]) -> Iterator[list[str]]:
    def entries(attack: str = NO_ATTACK, task: str = ALL) -> list[Entry | None]:
        return [result.entry("attacks", attack, task) for result in results]

    def row(title: str, name: str, task: str = ALL) -> list[str]:
        printed = reported("continuations" if task == ALL else task, NO_ATTACK).get(name)
        return [title, *(shown(name, value_of(entry, name)) for entry in entries(task=task)), shown(name, printed)]

    yield ["Texts × words", *map(_extent, entries()), ""]
    for level in (0.01, 0.001):
        yield [f"Found at {level * 100:g}% (unmarked flagged)", *(_found(entry, level) for entry in entries()), ""]
    yield from (row(title, name) for name, (title, _) in _FORMS.items())
    if any(summaries := entries(task="summaries")):
        yield ["Summaries: texts × words", *map(_extent, summaries), ""]
        yield ["Summaries: found at 1%", *map(_found, summaries), ""]
        yield row("Summaries: detection rate", "detection_rate", "summaries")
        yield row("Summaries: BERTScore", "bertscore", "summaries")
    for attack in ATTACKS:
        if any(attacked := entries(attack)):
            printed = reported("continuations", attack).get(FOUND)
            yield [f"Found at 1% after {attack}", *map(_found, attacked), shown("", printed)]


def _title(result: Result) -> str:
    return _plain(result.method) + " (stand-in)" * result.is_stand_in


def _extent(entry: Entry | None) -> str:
    found = entry and entry.figures.get("found_at_0.01")
    return f"{found.count} × {entry.words:.0f}" if entry and found else "not run"


def _found(entry: Entry | None, level: float = 0.01) -> str:
    found, flagged = value_of(entry, f"found_at_{level}"), value_of(entry, f"flagged_at_{level}")
    return "" if found is None or flagged is None else f"{found:.0%} ({flagged:.1%})"


def _with_interval(figure: Figure | None) -> str:
    if figure is None:
        return ""
    bounds = f"{figure.low:.3g} to {figure.high:.3g}, " if figure.low < figure.high else ""
    return f"{figure.value:.3g} ({bounds}n = {figure.count})"


def _table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))


def _plain(text: str) -> str:
    """A result file may be anyone's."""
    return _MARKUP.sub(r"\\\g<0>", "".join(one if one.isprintable() else " " for one in text))
