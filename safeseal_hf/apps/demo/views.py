"""How "Try it" shows a marking and a verdict."""

from ...detection.results import Detection
from ...evaluation.corpus import at_most_words
from ...lookup.table import AnySite
from ...schemes.base import DEFAULT_FPR
from ...text.edits import Edit, moved
from ...text.spans import Spans
from ..display import BASES
from ..markup import Highlight, Html, element, joined, legend, notice, pane, side_by_side, table
from .playground import Marking

_CONTEXT_WORDS = 3
_FAINT_SCORE = 0.25
_LONGEST_ODDS = 1e12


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


def verdict(text: str, found: Detection, whose: str) -> Html:
    words = [Highlight(word.start, word.end, _kind(word.score), f"{word.score:+.2f}") for word in found.evidence]
    strongest_first = sorted(found.evidence, key=lambda word: -word.score)
    scores = (
        element("span", f"chip {_kind(word.score)}", f"{word.word} {word.score:+.2f}") for word in strongest_first
    )
    return joined(
        _in_plain_words(found, whose),
        pane("Evidence, word by word", text, words),
        legend(
            **{"for": "speaks for the mark", "against": "speaks against it", "for faint": "paler: counts for little"}
        ),
        element("details", "", element("summary", "", "Each word's score"), *scores),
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


def _in_plain_words(found: Detection, whose: str) -> Html:
    p_value = f"(p = {found.p_value:.2g})"
    if found.verdict == "marked":
        keys = f"{_rounded(1 / found.p_value):,.0f}" if found.p_value > 1 / _LONGEST_ODDS else "a trillion or more"
        chance = f"Only one key in {keys} would match an unmarked text this well by chance {p_value}."
        return notice(
            "good",
            f"This text carries the mark of {whose}",
            chance,
            "It rests on {}. {}".format(*BASES[found.basis or "preference"]),
        )
    if found.verdict == "too_short":
        return notice("unsure", "There is too little to tell", f"A mark would be missed {p_value}: {found.reason}.")
    share = f"{_rounded(100 * found.p_value):g}%"
    chance = f"{share} of all keys match it this well by chance {p_value}. It takes {DEFAULT_FPR:.1%} or less."
    return notice("bad", f"The mark of {whose} was not found", chance)


def _rounded(number: float) -> float:
    return float(f"{number:.2g}")
