"""The tournament: which candidates outrank a site's word under the key, and the edits that put them in."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence

from ....lookup.english.coherence import MOST_USES, Usage
from ....lookup.english.table import EnglishCandidate, EnglishSite
from ....lookup.table import REFERENT_REACH
from ...base import Rank

SiteEdit = tuple[tuple[int, EnglishCandidate], ...]
"""Replacements of one lemma that are made together or not at all, each as (site index, candidate)."""


def groups_in(sites: Sequence[EnglishSite]) -> list[list[int]]:
    """The indices of the sites that must change together, in the order of each group's first."""
    groups: list[list[int]] = []
    latest: dict[str, list[int]] = {}
    for index, site in enumerate(sites):
        group = latest.get(site.referent) if site.referent else None
        if group is None or site.position - sites[group[-1]].position > REFERENT_REACH:
            groups.append(group := [])
        group.append(index)
        if site.referent:
            latest[site.referent] = group
    return groups


def site_edits_for(
    groups: Sequence[Sequence[int]], sites: Sequence[EnglishSite], least_fit: float, rank: Rank
) -> list[SiteEdit]:
    """The possible edits of these groups of sites.

    A lemma is one piece of evidence however often it stands, so its groups may change at once as well as singly.
    """
    by_lemma: dict[str, list[dict[str, SiteEdit]]] = defaultdict(list)
    for group in groups:
        if winners := _winners(group, sites, least_fit, rank):
            by_lemma[sites[group[0]].lemma].append(winners)
    return list(dict.fromkeys(edit for choices in by_lemma.values() for edit in _combined(choices)))


def edits_of(
    group: Sequence[int], sites: Sequence[EnglishSite], is_offered: Callable[[int, EnglishCandidate], bool]
) -> dict[str, SiteEdit]:
    """An edit for each candidate that is offered at every site of the group, by its lemma."""
    found: dict[str, SiteEdit] = defaultdict(tuple)
    for index in group:
        for candidate in sites[index].candidates:
            if is_offered(index, candidate):
                found[candidate.lemma] += ((index, candidate),)
    return {lemma: edit for lemma, edit in found.items() if len(edit) == len(group)}


def _winners(group: Sequence[int], sites: Sequence[EnglishSite], least_fit: float, rank: Rank) -> dict[str, SiteEdit]:
    """The edits of the group by candidates that fit, and that outrank the word there."""
    own = rank(sites[group[0]].lemma)
    return edits_of(group, sites, lambda _, candidate: candidate.fit >= least_fit and rank(candidate.lemma) > own)


def _combined(choices: Sequence[Mapping[str, SiteEdit]]) -> Iterator[SiteEdit]:
    """One lemma's edits: each group alone, all groups that share a winner, and every group with its safest winner."""
    for winners in choices:
        yield from winners.values()
    for lemma in dict.fromkeys(lemma for winners in choices for lemma in winners):
        yield tuple(choice for winners in choices for choice in winners.get(lemma, ()))
    yield tuple(choice for winners in choices for choice in max(winners.values(), key=lambda edit: edit[0][1].fit))


def is_coherent(edit: SiteEdit, sites: Sequence[EnglishSite], *put_in: Usage) -> bool:
    """Whether the edit neither echoes a word that other edits put in, nor overuses one.

    The cap on uses is applied at three points, since each sees other words: `Usage.crowds` those of the text, this
    those that one plan puts in, and `add_edits` those of all rounds together.
    """
    lemmas = [winner.lemma for _, winner in edit]
    for index, winner in edit:
        uses = sum(usage.uses_around(winner.lemma, sites[index].position) for usage in put_in)
        if uses + lemmas.count(winner.lemma) > MOST_USES or any(u.crowds(winner.lemma, sites[index]) for u in put_in):
            return False
    return True


def record(edit: SiteEdit, sites: Sequence[EnglishSite], put_in: Usage) -> None:
    """Adds an edit's new words to `put_in`."""
    for index, winner in edit:
        put_in.add(winner.lemma, sites[index].position, sites[index].parsed.is_noun)
