"""Detection and quality, of marked text as it is and after each attack. The unmarked controls are attacked too."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence

from ...corpus import Row, at_most_words
from ...methods.interface import Editing
from ...metrics import AddedTime
from ...similarity import replacements_between
from ..contender import Contender, Marked
from ..figures import Observed, Tested, detection_figures, length_of, mean_of
from ..results import ALL, NO_ATTACK, Entry
from ..workshop import Workshop, progress

_LENGTHS = (25, 50, 100)
_FEWEST_OF_A_MODEL = 5


def main_tasks(contender: Contender) -> Iterator[Entry]:
    shop, marks = contender.shop, contender.mark(contender.rows)
    yield from _unattacked(contender, marks, pooled=True)
    few, scored = shop.plan.size.slow_texts, max(1, shop.plan.size.scored_texts // 3)
    originals = [row.text for row in contender.rows[:few]]
    for name in shop.plan.size.attacks:
        marked = [one.marked.text for one in marks[: few if shop.attacks[name].is_slow else None]]
        tested, attacked = contender.test_marked(marks, shop.attacked(name, marked)), shop.attacked(name, originals)
        quality = _likeness(shop, [one.row for one in marks], attacked[:scored], originals, "bertscore")
        quality |= _likeness(shop, [one.row for one in marks], attacked, originals, "entity_similarity")
        yield from _entries(name, tested, contender.test_controls(marks, attacked), quality, pooled=True)


def summaries(contender: Contender) -> Iterator[Entry]:
    if rows := contender.shop.texts.summaries[: contender.side_count]:
        yield from _unattacked(contender, contender.mark(rows), pooled=False)


def length(contender: Contender) -> Iterator[Entry]:
    """The first words of each marked text."""
    size, marks = contender.shop.plan.size, contender.mark(contender.rows)
    for words in (count for count in _LENGTHS if count < (contender.shop.plan.words or 150)):
        marked = [at_most_words(one.marked.text, words) for one in marks[: size.side_texts]]
        plain = [at_most_words(one.row.text, words) for one in marks[: size.slow_texts]]
        tested = contender.test_marked(marks, marked)
        figures = detection_figures(tested, contender.test_controls(marks, plain))
        yield Entry(study="length", setting=str(words), words=length_of(tested), figures=figures)


def _unattacked(contender: Contender, marks: Sequence[Marked], pooled: bool) -> Iterator[Entry]:
    shop, rows = contender.shop, [one.row for one in marks]
    marked, plain = [one.marked.text for one in marks], [one.plain.text for one in marks]
    scored = marked[: shop.plan.size.scored_texts // (1 if pooled else 3) or 1]
    observed = _likeness(shop, rows, scored, plain, "bertscore")
    observed |= _likeness(shop, rows, marked, plain, "entity_similarity")
    observed["added_seconds"] = [(one.row, _added_seconds(one)) for one in marks]
    if isinstance(contender.method, Editing):
        observed |= _likeness(shop, rows, scored, plain, "deviation")
        observed["edits"] = [
            (one.row, len(list(replacements_between(one.plain.text, one.marked.text)))) for one in marks
        ]
    tested, controls = contender.test_marked(marks, marked), contender.test_controls(marks, plain)
    return _entries(NO_ATTACK, tested, controls, observed, pooled)


def _added_seconds(one: Marked) -> float:
    times = AddedTime().compute(predictions=[one.marked.seconds], references=[one.plain.seconds])
    return float(times["added_seconds"])


def _likeness(
    shop: Workshop, rows: Sequence[Row], texts: Sequence[str], originals: Sequence[str], measure: str
) -> dict[str, Observed]:
    triples = zip(rows, progress(texts, measure), originals, strict=False)
    return {measure: [(row, shop.likeness(measure, text, original)) for row, text, original in triples]}


def _entries(
    attack: str, marked: Sequence[Tested], controls: Sequence[Tested], observed: Mapping[str, Observed], pooled: bool
) -> Iterator[Entry]:
    """A group with no controls of its own is set against all of them."""
    for task, model in _groups([one.row for one in marked], pooled):
        is_in = _member_of(task, model)
        own, own_controls = ([one for one in tested if is_in(one.row)] for tested in (marked, controls))
        figures = detection_figures(own, own_controls or controls)
        for name, values in observed.items():
            if values := [one for one in values if is_in(one[0])]:
                figures[name] = mean_of(values)
        yield Entry(study="attacks", setting=attack, task=task, model=model, words=length_of(own), figures=figures)


def _groups(rows: Sequence[Row], pooled: bool) -> list[tuple[str, str]]:
    tasks = sorted({row.task for row in rows})
    counts = Counter((row.task, row.model) for row in rows if row.model not in ("", ALL))
    models = sorted(group for group, count in counts.items() if count >= _FEWEST_OF_A_MODEL)
    shared = sorted(model for model, count in Counter(model for _, model in models).items() if count > 1)
    pools = [(ALL, model) for model in (ALL, *shared)] if pooled else []
    return [*pools, *((task, ALL) for task in tasks), *models]


def _member_of(task: str, model: str) -> Callable[[Row], bool]:
    return lambda row: task in (ALL, row.task) and model in (ALL, row.model)
