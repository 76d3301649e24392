"""What the fit model knows about one edit."""

import math
import zlib
from dataclasses import dataclass

from .encoder import Encoder
from .lexicon import FORMS, FRAMES, Lexicon, Pair
from .reader import Place
from .slots import frame_of

_KINDS = (*"nvarx", *FRAMES, *FORMS["n"], *FORMS["v"], "A", "B", "C", "same", "near", "off")
_TAGS = (
    "pass",
    "person",
    "mass",
    "attr",
    "start",
    "end",
    "neg",
    "cmp",
    ">ADP",
    ">NOUN",
    ">DET",
    ">PUNCT",
    "<ADV",
    "<ADJ",
)


@dataclass(frozen=True)
class Swap:
    """An edit that might be made at a place, or might have been."""

    place: Place
    pair: Pair
    old: str
    new: str


def log_probability(word: str, place: Place, encoder: Encoder) -> float:
    scores = encoder.log_probabilities(place.expectation, encoder.filler(word, place.expectation.spaced))
    return sum(scores) / len(scores)


def measures(swap: Swap, lexicon: Lexicon, encoder: Encoder) -> list[float]:
    """The numeric features: the masked model's view of both words, the pair's line, and the place's grammar."""
    slot, expectation, pair = swap.place.slot, swap.place.expectation, swap.pair
    fillers = [encoder.filler(word, expectation.spaced) for word in (swap.old, swap.new)]
    sides = []
    for word, filler, lemma in zip((swap.old, swap.new), fillers, (pair.lemma, pair.substitute), strict=True):
        scores = encoder.log_probabilities(expectation, filler)
        mean = sum(scores) / len(scores)
        sides.append(
            [
                mean,
                scores[0],
                scores[-1],
                mean if len(scores) == 1 else 0.0,
                math.exp(mean),
                encoder.prior(filler),
                float(filler.direction @ expectation.gist),
                float(len(scores) > 1),
                float(" " in word),
                lexicon.log_rate(lemma),
                len(word) / 10,
            ]
        )
    old, new = sides
    gap = new[0] - old[0]
    both_whole = not (old[7] or new[7])
    reverse = [
        other.grade for other in lexicon.leaving.get((pair.substitute, pair.pos), ()) if other.substitute == pair.lemma
    ]
    met = [tags for tags in pair.condition.wanted if tags <= slot.tags]
    kinds = {pair.pos, frame_of(slot), slot.form, pair.grade, pair.tone}
    return [
        *old,
        *new,
        gap,
        gap * both_whole,
        min(gap + 3, 0.0) * both_whole,
        new[6] - old[6],
        expectation.top_log_probability,
        expectation.entropy,
        float(fillers[0].direction @ fillers[1].direction),
        float(bool(met)),
        float(any(tag[0] in "~<>" for tags in met for tag in tags)),
        float(bool(pair.condition.barred)),
        float(len(lexicon.leaving[pair.lemma, pair.pos])),
        *(float(grade in reverse) for grade in "ABC"),
        *(float(kind in kinds) for kind in _KINDS),
        *(float(tag in slot.tags) for tag in _TAGS),
    ]


def term_hashes(swap: Swap) -> list[int]:
    """The hashed features: the pair and each of its words, alone and beside the place's neighbours."""
    slot, pair = swap.place.slot, swap.pair
    settings = (
        "",
        f"role {slot.role}",
        f"frame {frame_of(slot)} {slot.form}",
        f"with {slot.partner}",
        f"after {slot.left[0][1] if slot.left else ''}",
        f"before {slot.right[0][1] if slot.right else ''}",
    )
    subjects = (f"{pair.lemma}>{pair.substitute}", f"{pair.lemma}>", f">{pair.substitute}")
    names = [f"{subject} {pair.pos} {setting}" for subject in subjects for setting in settings]
    names.append("=".join(sorted((pair.lemma, pair.substitute))))
    return [zlib.crc32(name.encode()) for name in names]
