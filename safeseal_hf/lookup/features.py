"""What the fit model knows about an edit. A text has hundreds of possible ones, so they share what they can."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple
from zlib import crc32

import numpy as np

from .encoder import Encoder, Expectation
from .lexicon import FORMS, FRAMES, Lexicon, Pair
from .network import Matrix
from .reader import Place
from .slots import Slot, frame_of

_KINDS = (*"nvarx", *FRAMES, *FORMS["n"], *FORMS["v"], "A", "B", "C", "same", "near", "off")
_TAGS = "pass person mass attr start end neg cmp >ADP >NOUN >DET >PUNCT <ADV <ADJ".split()
# Columns of what the encoder makes of a word.
_MEAN, _CLOSENESS, _IS_SPLIT = 0, 6, 7


class Swap(NamedTuple):
    """An edit that might be made at a place, or might have been."""

    place: Place
    pair: Pair
    old: str
    new: str


def log_probability(word: str, place: Place, encoder: Encoder) -> float:
    scores = encoder.log_probabilities(place.expectation, encoder.filler(word, place.expectation.spaced))
    return sum(scores) / len(scores)


def measures(swaps: Sequence[Swap], lexicon: Lexicon, encoder: Encoder) -> Matrix:
    """A row of numbers for each: the masked model's view of both words, the pair's line, and the place's grammar."""
    words: dict[tuple[Expectation, str, str], int] = {}
    sides = [
        words.setdefault((place.expectation, word, lemma), len(words))
        for place, pair, old, new in swaps
        for word, lemma in ((old, pair.lemma), (new, pair.substitute))
    ]
    views = np.array([_view(*word, lexicon, encoder) for word in words])[sides]
    directions = np.array([encoder.filler(word, expectation.spaced).direction for expectation, word, _ in words])
    old, new = views[::2], views[1::2]
    gap, both_whole = new[:, _MEAN] - old[:, _MEAN], (1 - old[:, _IS_SPLIT]) * (1 - new[:, _IS_SPLIT])
    places, at = _places(swaps)
    lines = np.array([_line(swap.pair, lexicon) for swap in swaps])
    settings = np.array([_setting(place) for place in places])[at]
    columns = [
        old,
        new,
        gap,
        gap * both_whole,
        np.minimum(gap + 3, 0.0) * both_whole,
        new[:, _CLOSENESS] - old[:, _CLOSENESS],
        settings[:, :2],
        np.einsum("sd,sd->s", directions[sides[::2]], directions[sides[1::2]]),
        np.array([_conditions_met(swap.pair, swap.place.slot) for swap in swaps]),
        lines[:, : -len(_KINDS)],
        lines[:, -len(_KINDS) :] + settings[:, 2 : 2 + len(_KINDS)],
        settings[:, 2 + len(_KINDS) :],
    ]
    return np.column_stack(columns).astype(np.float32)


def term_hashes(swaps: Sequence[Swap]) -> np.ndarray:
    """A row of hashes for each: the pair and each of its words, alone and beside the place's neighbours."""
    places, at = _places(swaps)
    settings = [_setting_names(place.slot) for place in places]
    rows = []
    for swap, number in zip(swaps, at, strict=True):
        subjects, both_ways = _pair_hashes(swap.pair.lemma, swap.pair.substitute, swap.pair.pos)
        rows.append([crc32(setting, subject) for subject in subjects for setting in settings[number]] + [both_ways])
    return np.array(rows)


def _places(swaps: Sequence[Swap]) -> tuple[list[Place], list[int]]:
    """The distinct places, and each swap's among them."""
    places = {id(swap.place): swap.place for swap in swaps}
    numbers = {name: number for number, name in enumerate(places)}
    return list(places.values()), [numbers[id(swap.place)] for swap in swaps]


def _view(expectation: Expectation, word: str, lemma: str, lexicon: Lexicon, encoder: Encoder) -> tuple[float, ...]:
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
    leaving = lexicon.leaving.get((pair.substitute, pair.pos), ())
    reverse = [other.grade for other in leaving if other.substitute == pair.lemma]
    row = [
        bool(pair.condition.barred),
        len(lexicon.leaving[pair.lemma, pair.pos]),
        *(grade in reverse for grade in "ABC"),
        *(kind in (pair.pos, pair.grade, pair.tone) for kind in _KINDS),
    ]
    return np.array(row, dtype=np.float32)


def _setting(place: Place) -> list[float]:
    slot, kinds = place.slot, (frame_of(place.slot), place.slot.form)
    grammar = [kind in kinds for kind in _KINDS] + [tag in slot.tags for tag in _TAGS]
    return [place.expectation.top_log_probability, place.expectation.entropy, *grammar]


def _conditions_met(pair: Pair, slot: Slot) -> tuple[bool, bool]:
    """Whether any is, and whether one that names a neighbour is."""
    met = [tags for tags in pair.condition.wanted if tags <= slot.tags]
    return (True, any(tag[0] in "~<>" for tags in met for tag in tags)) if met else (False, False)


@cache
def _pair_hashes(lemma: str, substitute: str, pos: str) -> tuple[list[int], int]:
    subjects = (f"{lemma}>{substitute}", f"{lemma}>", f">{substitute}")
    both_ways = "=".join(sorted((lemma, substitute)))
    return [crc32(f"{subject} {pos} ".encode()) for subject in subjects], crc32(both_ways.encode())


def _setting_names(slot: Slot) -> list[bytes]:
    names = (
        "",
        f"role {slot.role}",
        f"frame {frame_of(slot)} {slot.form}",
        f"with {slot.partner}",
        f"after {slot.left[0][1] if slot.left else ''}",
        f"before {slot.right[0][1] if slot.right else ''}",
    )
    return [name.encode() for name in names]
