"""How "Try it" shows a marking and a verdict."""

import re
from dataclasses import asdict
from difflib import SequenceMatcher
from typing import NamedTuple

from ...detection.results import Detection
from ...detection.verdict import NO_LANGUAGE
from ...evaluation.corpus import at_most_words
from ...lookup.table import AnySite
from ...schemes.base import DEFAULT_FPR
from ...text.edits import Edit, moved
from ...text.spans import Spans
from ..display import BASES, odds_of
from ..markup import Highlight, Html, element, highlighted, joined, legend, notice, pane, side_by_side, table
from ..passages import passages_of
from .playground import MOST_CHARACTERS, Marking

_CONTEXT_WORDS = 3
_FAINT_SCORE = 0.25


class Tested(NamedTuple):
    text: str
    found: Detection
    whose: str
    scheme: str


def comparison(marking: Marking) -> Html:
    edits, edited = marking.marked.edits, Spans((edit.start, edit.end) for edit in marking.marked.edits)
    held = [span for span in marking.protected if not edited.overlaps(*span)]
    before = [Highlight(e.start, e.end, "old", f"becomes {e.replacement}") for e in edits]
    before += [Highlight(*span, "held") for span in held]
    after = [Highlight(e.new_start, e.new_end, "new", f"was {e.original}") for e in edits]
    after += [Highlight(*moved(span, edits), "held") for span in held]
    return joined(
        _outcome(marking),
        side_by_side(pane("Original", marking.original, before), pane("Marked", marking.marked.text, after)),
        legend(old="replaced", new="put in by the key", held="protected: never changes"),
    )


def candidates(marking: Marking) -> Html:
    if not marking.sites:
        return element("p", "", "No word of this text has a candidate that is good enough.")
    measure = marking.scheme.fit_meaning
    rows = (("", _site_row(site, marking)) for site in marking.sites)
    return joined(element("p", "", f"The figure is {measure}."), table(["Site", "Candidates", "Outcome"], rows))


def verdict(tested: Tested, first: Tested | None = None) -> Html:
    """`first` is the text as it was marked, if the tested one differs from that."""
    strongest_first = sorted(tested.found.evidence, key=lambda word: -word.score)
    scores = (
        element("span", f"chip {_kind(word.score)}", f"{word.word} {word.score:+.2f}") for word in strongest_first
    )
    panes = [("As it was marked", first), ("As it is now", tested)] if first else [("The tested text", tested)]
    kinds = {"for": "speaks for the mark", "against": "speaks against it", "for faint": "paler: counts for little"}
    return joined(
        _in_plain_words(tested),
        side_by_side(*(_evidence(title, one) for title, one in panes)),
        legend(**kinds),
        element("details", "", element("summary", "", "Each word's score"), *scores),
    )


def changes(before: str, after: str) -> Html:
    """The text as it was marked, beside what has been made of it since."""
    if not before or before == after:
        return Html()
    old, new = (list(re.finditer(r"\S+", text)) for text in (before, after[: 2 * MOST_CHARACTERS]))
    steps = SequenceMatcher(None, [word[0] for word in old], [word[0] for word in new]).get_opcodes()
    changed = [step for step in steps if step[0] != "equal"]
    gone = [Highlight(old[a].start(), old[b - 1].end(), "old") for _, a, b, _, _ in changed if a < b]
    come = [Highlight(new[a].start(), new[b - 1].end(), "new") for _, _, _, a, b in changed if a < b]
    return joined(
        element("p", "aside", "The text has changed, and has not been tested since. Press Detect."),
        side_by_side(pane("As it was marked", before, gone), pane("As it is now", after, come)),
    )


def working(what: str) -> Html:
    return element("div", "notice working", element("strong", "", f"{what}…"))


def _evidence(title: str, tested: Tested) -> Html:
    found = tested.found
    words = [Highlight(word.start, word.end, _kind(word.score), f"{word.score:+.2f}") for word in found.evidence]
    seals = list(map(asdict, found.seals))
    return element(
        "section",
        "pane",
        element("h4", "", f"{title}: {found.verdict.replace('_', ' ')}, p = {found.p_value:.2g}"),
        passages_of(tested.text, seals, words, DEFAULT_FPR) if seals else highlighted(tested.text, words),
        "" if seals else element("p", "aside", "No seal was found in it."),
    )


def _kind(score: float) -> str:
    return ("for" if score > 0 else "against") + " faint" * (abs(score) < _FAINT_SCORE)


def _outcome(marking: Marking) -> Html:
    marked, count = marking.marked, len(marking.marked.edits)
    edits = f"{count} edit{'s' * (count != 1)} in {len(marking.original.split())} words"
    if marked.skipped:
        return notice("unsure", "Left unchanged", f"It carries no mark, because {marked.skipped}.")
    if marked.status == "weak":
        return notice(
            "unsure", f"Weakly marked: {edits}", "Alone, it will be missed. Try a longer text, or strength strong."
        )
    return notice("good", f"Marked: {edits}" if count else "It carries this key's mark already")


def _site_row(site: AnySite, marking: Marking) -> list[object]:
    text = marking.original
    edit: Edit | None = next((e for e in marking.marked.edits if e.start <= site.start < e.end), None)
    place = joined(
        " ".join(["…", *text[: site.start].split()[-_CONTEXT_WORDS:], ""]),
        element("b", "", text[site.start : site.end]),
        at_most_words(text[site.end :], _CONTEXT_WORDS),
        " …",
    )
    offered = (element("span", "chip", f"{c.word} {c.fit:.2f}") for c in sorted(site.candidates, key=lambda c: -c.fit))
    return [place, joined(*offered), element("span", "new", edit.replacement) if edit else "kept"]


def _in_plain_words(tested: Tested) -> Html:
    found, whose = tested.found, f"{tested.whose} under scheme {tested.scheme.removesuffix(':')}"
    p_value = f"(p = {found.p_value:.2g})"
    if found.verdict == "marked":
        chance = f"At most {odds_of(found.p_value)} keys would match an unmarked text this well by chance {p_value}."
        basis = "It rests on {}. {}".format(*BASES[found.basis or "preference"])
        return notice("good", f"This text carries the mark of {whose}", chance, basis)
    if found.reason:
        title = "This language carries no mark" if found.reason == NO_LANGUAGE else "There is too little to tell"
        return notice("unsure", title, f"A mark of {whose} would be missed {p_value}: {found.reason}.")
    share = f"{_rounded(100 * found.p_value):g}%"
    chance = f"{share} of all keys match it this well by chance {p_value}. It takes {DEFAULT_FPR:.1%} or less."
    return notice("bad", f"The mark of {whose} was not found", chance)


def _rounded(number: float) -> float:
    return float(f"{number:.2g}")
