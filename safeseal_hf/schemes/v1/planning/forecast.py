"""Predicts a detector's p-value for a stretch while edits are being tried."""

from collections.abc import Iterable, Mapping, Sequence

from ....lookup.english.table import EnglishSite
from ...base import Rank
from ..preference.comparisons import comparisons_of
from ..preference.links import Link, links_by_site, setting_of
from ..preference.weighing import emphasis_at, p_value, score

Changes = Mapping[int, list[Link]]
"""The links that some sites would have after an edit, by site index."""


class Forecast:
    """The links of a stretch's sites under one key, kept up to date as edits are applied."""

    def __init__(self, sites: Mapping[int, EnglishSite], words: int, rank: Rank) -> None:
        self._rank, self._emphasis = rank, emphasis_at(words)
        self._setting = setting_of(list(sites.values()), words)
        self._links = dict(zip(sites, self.links_at(list(sites.values())), strict=True))
        self._lemmas = {index: _lemmas([links]) for index, links in self._links.items()}

    def links_at(self, sites: Sequence[EnglishSite]) -> list[list[Link]]:
        return links_by_site(sites, self._setting)

    def p_value(self) -> float:
        return p_value(comparisons_of(_joined(self._links), self._emphasis), self._rank)

    def gain(self, changes: Changes) -> float:
        """How much evidence the changes would add, in nats. Only sites that share a lemma with them are weighed."""
        touched = _lemmas(changes.values()).union(*(self._lemmas[index] for index in changes))
        before = {index: self._links[index] for index, lemmas in self._lemmas.items() if not touched.isdisjoint(lemmas)}
        return self._score({**before, **changes}) - self._score(before)

    def apply(self, changes: Changes) -> None:
        self._links.update(changes)
        self._lemmas.update({index: _lemmas([links]) for index, links in changes.items()})

    def _score(self, links: Changes) -> float:
        return sum(score(comparison, self._rank) for comparison in comparisons_of(_joined(links), self._emphasis))


def _joined(links: Changes) -> Iterable[Link]:
    return (link for at_site in links.values() for link in at_site)


def _lemmas(links: Iterable[list[Link]]) -> set[str]:
    return {lemma for at_site in links for link in at_site for lemma in (link.lemma, link.rival)}
