"""Sealing a planned text: each passage takes the cheapest variant near the plan whose hash is small enough."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ....lookup.english.analyzer import EnglishAnalyzer
from ....lookup.english.coherence import Usage
from ....lookup.english.table import EnglishCandidate, EnglishTable
from ....lookup.entities import disturbed
from ....lookup.limits import allowed_rewordings
from ....lookup.reader import ParsedText
from ....lookup.replacements import planned_edit
from ....stopping import stop_if_unwanted
from ....text.edits import Edit, PlannedEdit, apply_replacements
from ....text.request import Request
from ....text.spans import Range, Spans
from ...base import DEFAULT_FPR, SMALLEST_P, Rank
from ..preference.listed import ListedTest
from ..preference.tail import tail_probability
from ..preference.weighing import p_value, site_comparisons
from ..seal.finding import LINK, WindowTest
from ..seal.search import Goal, search
from ..seal.windows import FEWEST_LETTERS, LONG_TEXT, MOST_LETTERS, Kind, Windows
from ..shares import Shares
from ..strengths import Sealing
from .budget import Plan
from .lists import ListPlan
from .steps import spelled
from .tournament import is_coherent, record
from .variants import Choice, choices_in

_PASSAGE_LETTERS = 1_400
_SPARE_LETTERS = 150
"""Edits may lengthen a passage, which must still fit a window."""
_REASONING_END = re.compile(r"</(?:think|thinking|reasoning)>(?=\s{0,9}\S)")
_MARGIN = 0.97
_LEAST_HASH = 1.2e-5
"""A search of bounded length seldom gets below this."""
_NAMING = 6e-9
"""A product of the layers that names one key among a thousand, or finds a passage in a long text."""
_FORECAST_ERROR, _MORE_ROOM = 3, 4
_WEAK_LEVEL, _SPARE_WORTH = 0.01, 0.06
_NEAR = 9_000
"""In characters: further than any rule across edits looks."""


@dataclass(frozen=True)
class Sealer:
    request: Request
    table: EnglishTable
    plan: Plan
    sealing: Sealing
    rank: Rank
    analyzer: EnglishAnalyzer
    lists: ListPlan
    weight: float = 1.0
    """The share of the false positives that a detector gives this view of the text."""
    spared: Sequence[Edit] = ()
    """Earlier edits, which no rewording may touch."""

    def edits(self, only_edited: bool = False) -> list[PlannedEdit] | None:
        """The plan's edits as the seals change them, or None if no passage could be sealed.

        With `only_edited`, a passage in which the plan changes nothing is left alone.
        """
        text, test = self.request.text, WindowTest(self.request.text)
        untouched = (*self.request.kept, *((edit.new_start, edit.new_end) for edit in self.spared))
        rewordings = allowed_rewordings(replace(self.request, kept=untouched), self.table.text, self.analyzer.encoder)
        winners = dict(self.plan.winners)
        kept, reworded, is_sealed = Spans(self.request.kept), list[PlannedEdit](), False
        planned = Spans(one[:2] for edit in (*self.plan.edits, *self.lists.edits) for one in edit.replacements)
        unsealed = set(self.lists.edits)
        for first, last in _passages(test.windows, self._first_border(test.windows), self.request.kept):
            stop_if_unwanted()
            span = test.windows.borders[first].offset, test.windows.borders[last].offset
            if (
                span[1] <= self.request.settled
                or kept.overlaps(span[0] + 1, span[1] - 1)
                or (only_edited and not planned.overlaps(*span))
            ):
                continue
            places = [
                *choices_in(span, text, self.table, self.plan, rewordings, self.sealing, self.rank, self.analyzer),
                *self.lists.within(span),
            ]
            chosen = self._search(test, first, last, places, winners)
            if chosen is not None:
                is_sealed = True
                for at, _ in (one for choices in places for choice in choices for one in choice.winners):
                    winners.pop(at, None)
                winners.update(one for choice in chosen for one in choice.winners)
                unsealed -= {choices[0].edit for choices in places}
                reworded += (choice.edit for choice in chosen if not choice.winners)
        words = planned_edit(text, ((self.table.sites[at], new) for at, new in winners.items()))
        return [words, *reworded, *unsealed] if is_sealed else None

    def _first_border(self, windows: Windows) -> int:
        """The border at which sealing begins: after any reasoning, which is seldom shown with its reply."""
        return bisect_left(windows.borders, reply_start(self.request.text), key=lambda border: border.offset)

    def _search(
        self,
        test: WindowTest,
        first: int,
        last: int,
        places: list[list[Choice]],
        winners: Mapping[int, EnglishCandidate],
    ) -> list[Choice] | None:
        """The choice at each place, if some variant reaches a goal."""
        borders, text, sites = test.windows.borders, self.request.text, self.table.sites
        start, end = borders[first].offset, borders[last].offset
        free = {at for choices in places for choice in choices for at, _ in choice.winners}
        others = {
            at: new for at, new in winners.items() if at not in free and start - _NEAR < sites[at].start < end + _NEAR
        }
        fixed = planned_edit(text, ((sites[at], new) for at, new in others.items() if start <= sites[at].start < end))
        parts, steps, departures = spelled(text, test.windows, first, last, places, fixed)

        def choices_for(chosen: Sequence[int]) -> list[Choice]:
            taken = dict(departures[index] for index in chosen)
            return [taken.get(place, choices[0]) for place, choices in enumerate(places)]

        def accepts(chosen: Sequence[int]) -> bool:
            return self._is_sound(choices_for(chosen), others, fixed, (start, end))

        found = search(parts, steps, self._goals(test, first), self.rank, accepts)
        return None if found is None else choices_for(found)

    def _goals(self, test: WindowTest, first: int) -> list[Goal]:
        borders, worth = test.windows.borders, self.sealing.worth
        if not test.windows.is_one_passage:
            return [Goal(LINK / 3, worth / 2)]
        # A reply without its reasoning will be a whole text.
        alone = WindowTest(self.request.text[borders[first].offset :]) if first else test
        share, level = alone.share_of(0, len(alone.windows.borders) - 1) * _MARGIN, DEFAULT_FPR * self.weight
        if self.lists.is_tested:
            return self._listed_goals(share, len(alone.windows.form) >= LONG_TEXT)
        comparisons = site_comparisons(self.plan.after, self.table.word_count)
        preference, least = _FORECAST_ERROR * p_value(comparisons, self.rank), tail_probability(comparisons, 0)
        # The variant's sites, or those of the text in another layout, may leave the seal a smaller share.
        likely, sure = (Shares(max(SMALLEST_P, least / more), self.table.word_count) for more in (1, _MORE_ROOM))
        if self.sealing.is_beside:
            goals = [Goal(level * share, worth)]
        else:
            goals = [
                Goal(max(sure.most_seal(level) * share, _LEAST_HASH), worth),
                Goal(likely.most_seal(level) * share, worth * 0.7),
                Goal(min(likely.most_product(level) * share / preference, 0.01), worth * 0.6, is_joint=True),
            ]
            if preference > _WEAK_LEVEL:
                weakly = (one.most_seal(_WEAK_LEVEL * self.weight) * share for one in (sure, likely))
                goals += map(Goal, weakly, (worth / 3, worth / 4))
        if len(alone.windows.form) >= LONG_TEXT:
            naming = min(_NAMING / preference, max(goal.value for goal in goals))
            goals.append(Goal(max(naming, _LEAST_HASH), worth + self.sealing.long_worth, naming > _LEAST_HASH))
        return goals

    def _listed_goals(self, share: float, is_long: bool) -> list[Goal]:
        """The goals in a word list's language, where the seal must pass alone. A long text has a stricter one too."""
        listed, worth, level = self.table.listed, self.sealing.worth, DEFAULT_FPR * self.weight
        least = ListedTest(listed.sites, len(listed.word_starts)).min_p_value
        likely, sure = (Shares(max(SMALLEST_P, least / more), 0, is_listed=True) for more in (1, _MORE_ROOM))
        return [
            Goal(sure.most_seal(level) * share, worth),
            Goal(likely.most_seal(level) * share, worth * 0.7),
            Goal(sure.most_seal(_WEAK_LEVEL * self.weight) * share, worth / 4),
            *[Goal(sure.most_seal(level) * share / 3, worth + _SPARE_WORTH)] * is_long,
        ]

    def _is_sound(
        self, choices: Sequence[Choice], others: Mapping[int, EnglishCandidate], fixed: PlannedEdit, span: Range
    ) -> bool:
        """Whether edits that are safe alone are so together: none touches or echoes another, or disturbs a name."""
        sites, put_in = self.table.sites, Usage()
        record(tuple(others.items()), sites, put_in)
        for edit in (choice.winners for choice in choices):
            if not is_coherent(edit, sites, put_in):
                return False
            record(edit, sites, put_in)
        made = sorted(one for edit in (fixed, *(choice.edit for choice in choices)) for one in edit.replacements)
        planned = {one for edit in self.plan.edits for one in edit.replacements}
        if any(b[0] - a[1] < (0 if a in planned and b in planned else 2) for a, b in pairwise(made)):
            return False
        start, end = span
        before: ParsedText
        if self.request.settled or end - start == len(self.request.text):
            (start, end), before = (0, len(self.request.text)), self.table.text
        else:
            before = self.analyzer.parse(self.request.text[start:end])
        text, edits = apply_replacements(
            self.request.text[start:end], [(a - start, b - start, new) for a, b, new in made]
        )
        return not edits or not disturbed(before, edits, self.analyzer.parse(text))


def forecast_p_value(plan: Plan, table: EnglishTable, rank: Rank) -> float:
    """The preference's p-value, if the edited text is read as the plan expects."""
    return p_value(site_comparisons(plan.after, table.word_count), rank)


def reply_start(text: str) -> int:
    """Where a model's reply begins, after any reasoning between tags."""
    return end.end() if (end := _REASONING_END.search(text)) else 0


def _passages(windows: Windows, first: int, kept: Sequence[Range]) -> Iterator[tuple[int, int]]:
    """The borders of each passage to seal: the whole text if it fits, else runs of paragraphs or sentences."""
    borders, end = windows.borders, len(windows.borders) - 1
    # What is sealed already stays a passage of its own.
    stops = sorted(
        {end, *(bisect_left(borders, offset, key=lambda border: border.offset) for span in kept for offset in span)}
    )
    while first < end:
        stop, start = stops[bisect_right(stops, first)], borders[first].letters
        last = stop
        if borders[stop].letters - start > MOST_LETTERS - _SPARE_LETTERS:
            fitting = [
                at
                for at in windows.ends_from(first)
                if at < stop
                and borders[at].letters - start <= MOST_LETTERS - _SPARE_LETTERS
                and borders[stop].letters - borders[at].letters >= _PASSAGE_LETTERS // 2
            ]

            def misfit(at: int, start: int = start) -> int:
                return (
                    abs(borders[at].letters - start - _PASSAGE_LETTERS)
                    + (borders[at].kind == Kind.SENTENCE) * _PASSAGE_LETTERS // 2
                )

            last = min(fitting, key=misfit, default=first + 1)
        if FEWEST_LETTERS <= borders[last].letters - start <= MOST_LETTERS:
            yield first, last
        first = last
