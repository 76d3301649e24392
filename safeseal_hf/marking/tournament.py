"""The tournament, played from left to right."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

from ..evidence.terms import Rank
from ..lookup.coherence import MOST_USES, TERM_REACH, USE_REACH, Usage
from ..lookup.table import Candidate, Site


@dataclass(frozen=True)
class Match:
    """One site's outcome."""

    site: Site
    winner: Candidate | None
    """None where the word that stood there stays."""


def play(sites: Sequence[Site], bar: float, rank: Rank, earlier: Sequence[Match] = ()) -> list[Match]:
    """Candidates with a fit of `bar` or more take part. `earlier` holds the matches of the text before."""
    put_in = Usage()
    latest: dict[str | None, Match] = {}

    def record(match: Match) -> Match:
        if match.winner:
            put_in.add(match.winner.lemma, match.site.position, match.site.place.slot.is_noun)
        latest[match.site.term] = match
        return match

    def entrants(site: Site) -> list[Candidate]:
        """A term's later sites follow its first. Elsewhere a candidate gives way if it would echo an edit."""
        room = {c.lemma: MOST_USES - put_in.uses_before(c.lemma, site.position) for c in site.candidates}
        before = latest.get(site.term) if site.term else None
        if before and site.position - before.site.position <= TERM_REACH:
            return [c for c in site.candidates if before.winner and c.lemma == before.winner.lemma and room[c.lemma]]
        return [
            c
            for c in site.candidates
            if c.fit >= bar and room[c.lemma] >= site.uses and not put_in.crowds(c.lemma, site)
        ]

    if sites:
        for match in earlier[bisect_left(earlier, sites[0].position - USE_REACH, key=lambda m: m.site.position) :]:
            record(match)
    return [record(Match(site, winner_at(site, entrants(site), rank))) for site in sites]


def winner_at(site: Site, entrants: Sequence[Candidate], rank: Rank) -> Candidate | None:
    """Everyone meets in every match, the site's own word too, so the largest u wins."""
    best = max(entrants, key=lambda candidate: rank(candidate.lemma), default=None)
    return best if best and rank(best.lemma) > rank(site.lemma) else None
