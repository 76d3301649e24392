"""The paper's settings with fixed keys: one across providers, and two to five for users or for providers."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ...corpus import Row
from ...intervals import LEVELS
from ..contender import Contender
from ..figures import Tested, detection_figures, length_of, rate_of
from ..results import Entry

_MOST_KEYS = 5


def keys(contender: Contender) -> Iterator[Entry]:
    count = contender.shop.plan.size.side_texts
    fixed = [contender.shop.key("fixed", number) for number in range(_MOST_KEYS)]
    models = [name for name, _ in Counter(row.model for row in contender.rows if row.model).most_common(_MOST_KEYS)]
    provided = [row for row in contender.rows if row.model in models][:count]
    yield _one_key(contender, provided or contender.rows[:count], fixed[0])
    rows = contender.rows[:count]
    yield from _several(contender, "users", rows, [index % _MOST_KEYS for index in range(len(rows))], fixed)
    yield from _several(contender, "providers", provided, [models.index(row.model) for row in provided], fixed)


def _one_key(contender: Contender, rows: Sequence[Row], key: int) -> Entry:
    marks = contender.edit(rows, [key] * len(rows))
    tested = contender.test_marked(marks, [one.marked.text for one in marks])
    controls = contender.test_marked(marks, [row.text for row in rows])
    return Entry(study="keys", setting="1 key", words=length_of(tested), figures=detection_figures(tested, controls))


def _several(
    contender: Contender, owners: str, rows: Sequence[Row], numbers: Sequence[int], fixed: Sequence[int]
) -> Iterator[Entry]:
    """With n keys, the texts of the first n owners are each asked about their own key, and about the others."""
    marks = contender.edit(rows, [fixed[number] for number in numbers])
    tested = contender.test(rows, [one.marked.text for one in marks], [fixed] * len(rows))
    for count in range(2, len(set(numbers)) + 1):
        right, wrong = list[Tested](), list[Tested]()
        for one, own in zip(tested, numbers, strict=True):
            if own < count:
                right.append(one._replace(p_values=[one.p_values[own]]))
                wrong.append(one._replace(p_values=[p for other, p in enumerate(one.p_values[:count]) if other != own]))
        named = [
            (own.row, own.p_values[0] <= LEVELS[0] / count and own.p_values[0] < min(others.p_values))
            for own, others in zip(right, wrong, strict=True)
        ]
        figures = {**detection_figures(right, wrong), "named": rate_of(named)}
        yield Entry(study="keys", setting=f"{count} {owners}", words=length_of(right), figures=figures)
