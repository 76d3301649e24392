"""Finds and scores each site's candidates."""

import math
from collections.abc import Sequence

from ...models.encoder import Encoder
from .features import FitQuery, log_probability
from .fit import fits
from .lexicon import Lexicon
from .sites import listed_candidates
from .table import EnglishCandidate, EnglishSite

_LIKELY_FIT = 0.55
_MOST_ORIGINS = 2


def candidates_at(
    sites: Sequence[EnglishSite], lexicon: Lexicon, encoder: Encoder
) -> list[tuple[EnglishCandidate, ...]]:
    """Each site's scored candidates. They are cached with the site's `Expectation`."""
    new = [site for site in sites if site.parsed.wording not in site.expectation.known]
    for site, candidates in zip(new, _weighed(new, lexicon, encoder), strict=True):
        site.expectation.known[site.parsed.wording] = candidates
    return [site.expectation.known[site.parsed.wording] for site in sites]


def _weighed(sites: Sequence[EnglishSite], lexicon: Lexicon, encoder: Encoder) -> list[tuple[EnglishCandidate, ...]]:
    """Each site's direct candidates, and the other candidates of the words that it most likely came from."""
    found = _direct(sites, lexicon, encoder)
    # If the word came from another, it has beaten that one's other candidates as well.
    routes = [
        (candidates, origin, entry, FitQuery(site, entry.forward, origin.word, entry.word))
        for site, candidates in zip(sites, found, strict=True)
        for origin in sorted(candidates.values(), key=lambda candidate: -candidate.back_fit)[:_MOST_ORIGINS]
        if origin.back_fit > _LIKELY_FIT
        for entry in listed_candidates(
            site.parsed._replace(lemma=origin.lemma, word=origin.word), lexicon, backward=False
        )
        if entry.forward and entry.lemma != site.parsed.lemma
    ]
    scores = fits([query for *_, query in routes], lexicon, encoder)
    for (candidates, origin, entry, _), fit in zip(routes, scores, strict=True):
        known = candidates.get(entry.lemma) or EnglishCandidate(entry.lemma, entry.word)
        kin_fit = min(fit, origin.back_fit)
        if kin_fit > _LIKELY_FIT and kin_fit * origin.share > known.kin_fit * known.kin_share:
            candidates[entry.lemma] = known._replace(kin_fit=kin_fit, kin_share=origin.share)
    return [tuple(candidates.values()) for candidates in found]


def _direct(sites: Sequence[EnglishSite], lexicon: Lexicon, encoder: Encoder) -> list[dict[str, EnglishCandidate]]:
    """Each site's candidates that the lexicon pairs with its word, by lemma, scored in both directions."""
    offered = [listed_candidates(site.parsed, lexicon) for site in sites]
    queries = []
    for site, listed in zip(sites, offered, strict=True):
        for entry in listed:
            if entry.forward:
                queries.append(FitQuery(site, entry.forward, site.parsed.word, entry.word))
            if entry.backward:
                queries.append(FitQuery(site, entry.backward, entry.word, site.parsed.word))
    scores = iter(fits(queries, lexicon, encoder))
    found = []
    for site, listed in zip(sites, offered, strict=True):
        own = _likelihood(site.parsed.lemma, site.parsed.word, site, lexicon, encoder)
        found.append(
            {
                entry.lemma: EnglishCandidate(
                    entry.lemma,
                    entry.word,
                    fit=next(scores) if entry.forward else 0.0,
                    back_fit=next(scores) if entry.backward else 0.0,
                    share=1 / (1 + math.exp(own - _likelihood(entry.lemma, entry.word, site, lexicon, encoder))),
                )
                for entry in listed
            }
        )
    return found


def _likelihood(lemma: str, word: str, site: EnglishSite, lexicon: Lexicon, encoder: Encoder) -> float:
    """A rough log-chance that an author wrote this word here. Both sources are tempered, as neither is calibrated."""
    return lexicon.log_rate(lemma) / 2 + log_probability(word, site, encoder) / 4
