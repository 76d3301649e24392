"""Each place's candidates, with their fits."""

import math
from collections.abc import Sequence

from .encoder import Encoder
from .features import Swap, log_probability
from .fit import fits
from .lexicon import Lexicon
from .reader import Place
from .slots import options
from .table import Candidate

_LIKELY_FIT = 0.55
_MOST_ORIGINS = 2


def candidates_at(places: Sequence[Place], lexicon: Lexicon, encoder: Encoder) -> list[tuple[Candidate, ...]]:
    new = [place for place in places if place.slot.wording not in place.expectation.known]
    for place, candidates in zip(new, _weighed(new, lexicon, encoder), strict=True):
        place.expectation.known[place.slot.wording] = candidates
    return [place.expectation.known[place.slot.wording] for place in places]


def _weighed(places: Sequence[Place], lexicon: Lexicon, encoder: Encoder) -> list[tuple[Candidate, ...]]:
    found = _direct(places, lexicon, encoder)
    # If the word came from another, it has beaten that one's other candidates as well.
    routes = [
        (candidates, origin, option, Swap(place, option.forward, origin.word, option.word))
        for place, candidates in zip(places, found, strict=True)
        for origin in sorted(candidates.values(), key=lambda candidate: -candidate.back_fit)[:_MOST_ORIGINS]
        if origin.back_fit > _LIKELY_FIT
        for option in options(place.slot._replace(lemma=origin.lemma, word=origin.word), lexicon, backward=False)
        if option.forward and option.lemma != place.slot.lemma
    ]
    scores = fits([swap for *_, swap in routes], lexicon, encoder)
    for (candidates, origin, option, _), fit in zip(routes, scores, strict=True):
        known = candidates.get(option.lemma) or Candidate(option.lemma, option.word)
        kin_fit = min(fit, origin.back_fit)
        if kin_fit > _LIKELY_FIT and kin_fit * origin.share > known.kin_fit * known.kin_share:
            candidates[option.lemma] = known._replace(kin_fit=kin_fit, kin_share=origin.share)
    return [tuple(candidates.values()) for candidates in found]


def _direct(places: Sequence[Place], lexicon: Lexicon, encoder: Encoder) -> list[dict[str, Candidate]]:
    offered = [options(place.slot, lexicon) for place in places]
    swaps = []
    for place, its_options in zip(places, offered, strict=True):
        for option in its_options:
            if option.forward:
                swaps.append(Swap(place, option.forward, place.slot.word, option.word))
            if option.backward:
                swaps.append(Swap(place, option.backward, option.word, place.slot.word))
    scores = iter(fits(swaps, lexicon, encoder))
    found = []
    for place, its_options in zip(places, offered, strict=True):
        own = _likelihood(place.slot.lemma, place.slot.word, place, lexicon, encoder)
        found.append(
            {
                option.lemma: Candidate(
                    option.lemma,
                    option.word,
                    fit=next(scores) if option.forward else 0.0,
                    back_fit=next(scores) if option.backward else 0.0,
                    share=1 / (1 + math.exp(own - _likelihood(option.lemma, option.word, place, lexicon, encoder))),
                )
                for option in its_options
            }
        )
    return found


def _likelihood(lemma: str, word: str, place: Place, lexicon: Lexicon, encoder: Encoder) -> float:
    """A rough log-chance that an author wrote this word here. Both sources are tempered, as neither is calibrated."""
    return lexicon.log_rate(lemma) / 2 + log_probability(word, place, encoder) / 4
