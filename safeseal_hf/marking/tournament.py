"""The tournament, played from left to right."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..evidence.terms import Rank
from ..lookup.coherence import MOST_USES, TERM_REACH, Usage, fellows_of
from ..lookup.table import Candidate, Site


@dataclass(frozen=True)
class Match:
    """One site's outcome."""

    site: Site
    least_fit: float
    winner: Candidate | None
    """None where the word that stood there stays."""


def winner_at(site: Site, candidates: Sequence[Candidate], rank: Rank) -> Candidate | None:
    """Everyone meets in every match, the site's own word too, so the largest u wins."""
    best = max(candidates, key=lambda candidate: rank(candidate.lemma), default=None)
    return best if best and rank(best.lemma) > rank(site.lemma) else None


def play(sites: Sequence[Site], least_fits: Sequence[float], rank: Rank) -> list[Match]:
    """A candidate gives way where it would echo an earlier edit. A term's later sites follow its first."""
    matches = []
    put_in = Usage()
    latest: dict[str | None, Match] = {}
    for site, least_fit, fellows in zip(sites, least_fits, fellows_of(sites), strict=True):
        room = {c.lemma: MOST_USES - put_in.uses_before(c.lemma, site.position) for c in site.candidates}
        earlier = latest.get(site.term) if site.term else None
        if earlier and site.position - earlier.site.position <= TERM_REACH:
            name = earlier.winner and earlier.winner.lemma
            entrants = [c for c in site.candidates if c.lemma == name and room[c.lemma] > 0]
        else:
            entrants = [
                c
                for c in site.candidates
                if c.fit >= least_fit and room[c.lemma] >= len(fellows) and not put_in.crowds(c.lemma, site)
            ]
        winner = winner_at(site, entrants, rank)
        if winner:
            put_in.add(winner.lemma, site.position, site.place.slot.pos == ("n",))
        latest[site.term] = Match(site, least_fit, winner)
        matches.append(latest[site.term])
    return matches
