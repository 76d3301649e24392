"""The tournament, played from left to right so that each site depends only on the text so far."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

from ..evidence.links import Link, links_of
from ..evidence.terms import Rank
from ..evidence.weighing import p_value, text_terms
from ..lookup.analyzer import Analyzer
from ..lookup.coherence import MOST_USES, TERM_REACH, Usage, fellows_of
from ..lookup.table import Candidate, LookupTable, Site
from ..schemes import Strength

_STRONG_MARK = 1e-6
_RECENT_WORDS = 300
_WORDS_BETWEEN_CHECKS = 20


@dataclass(frozen=True)
class Match:
    """One site's outcome."""

    site: Site
    least_fit: float
    winner: Candidate | None
    """None where the word that stood there stays."""
    links: list[Link]
    """What a detector will find there afterwards."""


def winner_at(site: Site, candidates: Sequence[Candidate], rank: Rank) -> Candidate | None:
    """Everyone meets in every match, the site's own word too, so the largest u wins."""
    best = max(candidates, key=lambda candidate: rank(candidate.lemma), default=None)
    return best if best and rank(best.lemma) > rank(site.lemma) else None


def play(table: LookupTable, allowed: Sequence[Site], rank: Rank, strength: Strength, analyzer: Analyzer) -> list[Match]:
    """`allowed` holds the table's sites with the candidates that the caller permits."""
    matches: list[Match] = []
    put_in = Usage()
    decided: dict[str, Match] = {}
    least_fit, checked_at = strength.fit, 0
    for site, permitted, fellows in zip(table.sites, allowed, fellows_of(table.sites), strict=True):
        if site.position - checked_at >= _WORDS_BETWEEN_CHECKS:
            is_marked = _recent_p_value(matches, site.position, rank) < _STRONG_MARK
            least_fit, checked_at = strength.fit_once_marked if is_marked else strength.fit, site.position
        earlier = decided.get(site.term or "")
        if earlier and site.position - earlier.site.position <= TERM_REACH:
            winner = next((c for c in permitted.candidates if earlier.winner and c.lemma == earlier.winner.lemma), None)
        else:
            entrants = [
                candidate
                for candidate in permitted.candidates
                if candidate.fit >= least_fit
                and not put_in.crowds(candidate.lemma, site)
                and put_in.uses_before(candidate.lemma, site.position) + len(fellows) <= MOST_USES
            ]
            winner = winner_at(site, entrants, rank)
        if winner and put_in.uses_before(winner.lemma, site.position) >= MOST_USES:
            winner = None
        if winner:
            put_in.add(winner.lemma, site.position, site.place.slot.pos == ("n",))
        after = analyzer.after_edit(site, winner) if winner else site
        matches.append(Match(site, least_fit, winner, links_of([after])))
        if site.term:
            decided[site.term] = matches[-1]
    return matches


def _recent_p_value(matches: Sequence[Match], position: int, rank: Rank) -> float:
    recent = matches[bisect_left(matches, position - _RECENT_WORDS, key=lambda match: match.site.position) :]
    return p_value(text_terms((link for match in recent for link in match.links), min(position, _RECENT_WORDS)), rank)
