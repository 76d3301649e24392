"""Clues: what a trained head is told about a text. They hold no key, so a dataset can store them."""

import math
from typing import NamedTuple, TypedDict

WIDTH = 18
"""The number of features in a row."""
LEAST_HAZARD = 0.02


class StoredComparison(TypedDict):
    lemma: str
    rivals: list[str]
    penalties: list[int]


class Clues(TypedDict):
    """A row for each pair of a site's word and a rival, by column. The names are those of stored training pairs.

    A scheme without rivals puts there whatever else its PRF takes, such as the word's context.
    """

    starts: list[int]
    lemmas: list[str]
    rivals: list[str]
    features: list[list[float]]
    """The first is the log of the hazard that the exact test gives the pair."""
    terms: list[StoredComparison]
    """The comparisons of the exact test, if it has any."""


class KeyedClues(NamedTuple):
    """What a key makes of a text's clues."""

    ranks: list[list[float]]
    """For each row, how its two sides rank, between 0 and 1."""
    p_value: float
    min_p_value: float


def weights_before(clues: Clues, before: Clues) -> list[float]:
    """For each row, the weight that its pair had before the text was edited. A word that came in since had none."""
    weights = dict(zip(zip(before["lemmas"], before["rivals"], strict=True), before["features"], strict=True))
    pairs = zip(clues["lemmas"], clues["rivals"], strict=True)
    return [math.exp(weights[pair][0]) if pair in weights else LEAST_HAZARD for pair in pairs]
