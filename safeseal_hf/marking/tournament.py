"""The tournament: which candidates beat the word that stands, and the moves that put them in."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ..evidence.exact_test import Rank
from ..lookup.coherence import MOST_USES, TERM_REACH, Usage
from ..lookup.table import Candidate, Site

Move = tuple[tuple[int, Candidate], ...]
"""Edits to one lemma that are made together or not at all: each a site's index, and its new word."""


def groups_in(sites: Sequence[Site]) -> list[list[int]]:
    """The indices of the sites that must change together, in the order of each group's first."""
    groups: list[list[int]] = []
    latest: dict[str, list[int]] = {}
    for index, site in enumerate(sites):
        group = latest.get(site.term) if site.term else None
        if group is None or site.position - sites[group[-1]].position > TERM_REACH:
            groups.append(group := [])
        group.append(index)
        if site.term:
            latest[site.term] = group
    return groups


def moves_for(groups: Sequence[Sequence[int]], sites: Sequence[Site], least_fit: float, rank: Rank) -> list[Move]:
    """A lemma is one piece of evidence however often it stands, so its groups may move at once as well as singly."""
    by_lemma: dict[str, list[dict[str, Move]]] = defaultdict(list)
    for group in groups:
        if winners := _winners(group, sites, least_fit, rank):
            by_lemma[sites[group[0]].lemma].append(winners)
    return list(dict.fromkeys(move for choices in by_lemma.values() for move in _combined(choices)))


def _winners(group: Sequence[int], sites: Sequence[Site], least_fit: float, rank: Rank) -> dict[str, Move]:
    """By lemma: the candidates that fit every site of the group, and have a larger u than the word there."""
    own = rank(sites[group[0]].lemma)
    found: dict[str, Move] = defaultdict(tuple)
    for index in group:
        for candidate in sites[index].candidates:
            if candidate.fit >= least_fit and rank(candidate.lemma) > own:
                found[candidate.lemma] += ((index, candidate),)
    return {lemma: move for lemma, move in found.items() if len(move) == len(group)}


def _combined(choices: Sequence[Mapping[str, Move]]) -> Iterator[Move]:
    for winners in choices:
        yield from winners.values()
    for lemma in dict.fromkeys(lemma for winners in choices for lemma in winners):
        yield tuple(edit for winners in choices for edit in winners.get(lemma, ()))
    yield tuple(edit for winners in choices for edit in max(winners.values(), key=lambda move: move[0][1].fit))


def is_coherent(move: Move, sites: Sequence[Site], *put_in: Usage) -> bool:
    """Whether the move neither echoes a word that other edits put in, nor overuses one."""
    lemmas = [winner.lemma for _, winner in move]
    for index, winner in move:
        uses = sum(usage.uses_around(winner.lemma, sites[index].position) for usage in put_in)
        if uses + lemmas.count(winner.lemma) > MOST_USES or any(u.crowds(winner.lemma, sites[index]) for u in put_in):
            return False
    return True


def record(move: Move, sites: Sequence[Site], put_in: Usage) -> None:
    for index, winner in move:
        put_in.add(winner.lemma, sites[index].position, sites[index].place.slot.is_noun)
