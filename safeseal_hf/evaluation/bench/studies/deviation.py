"""The paper's deviation and its bounds, against delta and against the number of sites."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from functools import partial
from statistics import fmean

from ....schemes.tables import Deviation
from ...corpus import Row
from ...methods.safeseal import SafeSeal
from ..contender import Contender
from ..figures import mean_of
from ..results import Entry
from ..workshop import progress

_DELTAS = (0.8, 0.88, 0.92, 0.96, 0.98, 0.99, 0.995, 0.998)
_PAPERS_DELTA = 0.92
_SITES_A_BIN = 10


def deviation(contender: Contender) -> Iterator[Entry]:
    method = contender.method
    assert isinstance(method, SafeSeal)

    def measure(row: Row) -> list[tuple[float, ...]]:
        return [astuple(method.deviation(row.text, contender.shop.key(row.id), delta)) for delta in _DELTAS]

    by_delta: dict[float, list[tuple[Row, Deviation]]] = defaultdict(list)
    for row in progress(contender.rows, "deviation"):
        found = contender.journal.recall(("deviation", _DELTAS, row), partial(measure, row))
        for delta, fields in zip(_DELTAS, found, strict=True):
            if (one := Deviation(*fields)).sites:
                by_delta[delta].append((row, one))
    yield from (_entry("deviation by delta", str(delta), found) for delta, found in sorted(by_delta.items()))
    by_sites = defaultdict(list)
    for row, one in by_delta[_PAPERS_DELTA]:
        by_sites[one.sites // _SITES_A_BIN * _SITES_A_BIN].append((row, one))
    for least, found in sorted(by_sites.items()):
        yield _entry("deviation by sites", f"{least} to {least + _SITES_A_BIN - 1}", found)


def _entry(study: str, setting: str, found: Sequence[tuple[Row, Deviation]]) -> Entry:
    names = {"deviation": "value", "lower": "lower", "upper": "upper", "sites": "sites"}
    figures = {name: mean_of([(row, getattr(one, field)) for row, one in found]) for name, field in names.items()}
    words = round(fmean(len(row.text.split()) for row, _ in found), 1)
    return Entry(study=study, setting=setting, words=words, figures=figures)
