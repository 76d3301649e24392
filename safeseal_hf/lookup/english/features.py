"""The fit model's features of an edit. A text has hundreds of possible edits, so they share what work they can."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple
from zlib import crc32

import numpy as np

from ...models.encoder import Encoder, Expectation
from ...models.network import Matrix
from ..sites import ParsedSite
from .lexicon import FORMS, FRAMES, Lexicon, Pair
from .sites import frame_of
from .table import EnglishSite

_KINDS = (*"nvarx", *FRAMES, *FORMS["n"], *FORMS["v"], "A", "B", "C", "same", "near", "off")
_TAGS = "pass person mass attr start end neg cmp >ADP >NOUN >DET >PUNCT <ADV <ADJ".split()
# Columns of the row that `_view` gives.
_MEAN, _CLOSENESS, _IS_SPLIT = 0, 6, 7


class FitQuery(NamedTuple):
    """An edit to score: from `old` to `new` at a site, whether it might be made or might have been."""

    site: EnglishSite
    pair: Pair
    old: str
    new: str


def log_probability(word: str, site: EnglishSite, encoder: Encoder) -> float:
    """The mean log-probability of a word's tokens at the masked site."""
    scores = encoder.log_probabilities(site.expectation, encoder.filler(word, site.expectation.spaced))
    return sum(scores) / len(scores)


def measures(queries: Sequence[FitQuery], lexicon: Lexicon, encoder: Encoder) -> Matrix:
    """Each query's numeric features: the encoder's scores for both words, the lexicon's line and the site's grammar."""
    words: dict[tuple[Expectation, str, str], int] = {}
    sides = [
        words.setdefault((site.expectation, word, lemma), len(words))
        for site, pair, old, new in queries
        for word, lemma in ((old, pair.lemma), (new, pair.substitute))
    ]
    views = np.array([_view(*word, lexicon, encoder) for word in words])[sides]
    directions = np.array([encoder.filler(word, expectation.spaced).direction for expectation, word, _ in words])
    old, new = views[::2], views[1::2]
    gap, both_whole = new[:, _MEAN] - old[:, _MEAN], (1 - old[:, _IS_SPLIT]) * (1 - new[:, _IS_SPLIT])
    sites, at = _distinct_sites(queries)
    lines = np.array([_line(query.pair, lexicon) for query in queries])
    settings = np.array([_setting(site) for site in sites])[at]
    columns = [
        old,
        new,
        gap,
        gap * both_whole,
        np.minimum(gap + 3, 0.0) * both_whole,
        new[:, _CLOSENESS] - old[:, _CLOSENESS],
        settings[:, :2],
        np.einsum("sd,sd->s", directions[sides[::2]], directions[sides[1::2]]),
        np.array([_conditions_met(query.pair, query.site.parsed) for query in queries]),
        lines[:, : -len(_KINDS)],
        lines[:, -len(_KINDS) :] + settings[:, 2 : 2 + len(_KINDS)],
        settings[:, 2 + len(_KINDS) :],
    ]
    return np.column_stack(columns).astype(np.float32)


def feature_hashes(queries: Sequence[FitQuery]) -> np.ndarray:
    """Each query's hashed features: the pair and each of its lemmas, alone and crossed with the site's context."""
    sites, at = _distinct_sites(queries)
    settings = [_setting_names(site.parsed) for site in sites]
    rows = []
    for query, number in zip(queries, at, strict=True):
        subjects, both_ways = _pair_hashes(query.pair.lemma, query.pair.substitute, query.pair.pos)
        rows.append([crc32(setting, subject) for subject in subjects for setting in settings[number]] + [both_ways])
    return np.array(rows)


def _distinct_sites(queries: Sequence[FitQuery]) -> tuple[list[EnglishSite], list[int]]:
    """The distinct sites of the queries, and the index of each query's site among them."""
    sites = {id(query.site): query.site for query in queries}
    numbers = {name: number for number, name in enumerate(sites)}
    return list(sites.values()), [numbers[id(query.site)] for query in queries]


def _view(expectation: Expectation, word: str, lemma: str, lexicon: Lexicon, encoder: Encoder) -> tuple[float, ...]:
    """The features of one word at a masked site."""
    filler = encoder.filler(word, expectation.spaced)
    scores = encoder.log_probabilities(expectation, filler)
    mean = sum(scores) / len(scores)
    return (
        mean,
        scores[0],
        scores[-1],
        mean if len(scores) == 1 else 0.0,
        math.exp(mean),
        filler.priors[0],
        float(filler.direction.dot(encoder.gist(expectation))),
        len(scores) > 1,
        " " in word,
        lexicon.log_rate(lemma),
        len(word) / 10,
    )


@cache
def _line(pair: Pair, lexicon: Lexicon) -> Matrix:
    """The features of one line of the lexicon."""
    leaving = lexicon.leaving.get((pair.substitute, pair.pos), ())
    reverse = [other.grade for other in leaving if other.substitute == pair.lemma]
    row = [
        bool(pair.condition.barred),
        len(lexicon.leaving[pair.lemma, pair.pos]),
        *(grade in reverse for grade in "ABC"),
        *(kind in (pair.pos, pair.grade, pair.tone) for kind in _KINDS),
    ]
    return np.array(row, dtype=np.float32)


def _setting(site: EnglishSite) -> list[float]:
    """The features of a site that all its candidates share: the encoder's certainty, and the grammar."""
    parsed, kinds = site.parsed, (frame_of(site.parsed), site.parsed.form)
    grammar = [kind in kinds for kind in _KINDS] + [tag in parsed.tags for tag in _TAGS]
    return [site.expectation.top_log_probability, site.expectation.entropy, *grammar]


def _conditions_met(pair: Pair, parsed: ParsedSite) -> tuple[bool, bool]:
    """Whether the site meets any of the pair's wanted conditions, and whether it meets one that names a neighbour."""
    met = [tags for tags in pair.condition.wanted if tags <= parsed.tags]
    return (True, any(tag[0] in "~<>" for tags in met for tag in tags)) if met else (False, False)


@cache
def _pair_hashes(lemma: str, substitute: str, pos: str) -> tuple[list[int], int]:
    subjects = (f"{lemma}>{substitute}", f"{lemma}>", f">{substitute}")
    both_ways = "=".join(sorted((lemma, substitute)))
    return [crc32(f"{subject} {pos} ".encode()) for subject in subjects], crc32(both_ways.encode())


def _setting_names(parsed: ParsedSite) -> list[bytes]:
    """The contexts that a site's hashed features are crossed with. The first is none at all."""
    names = (
        "",
        f"role {parsed.role}",
        f"frame {frame_of(parsed)} {parsed.form}",
        f"with {parsed.partner}",
        f"after {parsed.left[0][1] if parsed.left else ''}",
        f"before {parsed.right[0][1] if parsed.right else ''}",
    )
    return [name.encode() for name in names]
