"""Stretches: the parts of a long text that are each marked strongly enough to be found alone."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ....lookup.english.table import EnglishSite

STRETCH_WORDS = 300
Stretch = tuple[slice, int]
"""A stretch's slice of the text's sites, and its length in words."""


def stretches(sites: Sequence[EnglishSite], word_count: int) -> Iterator[Stretch]:
    """Cuts a text into stretches of `STRETCH_WORDS` words. A short remainder joins the one before."""
    starts = range(0, max(1, word_count - STRETCH_WORDS // 2), STRETCH_WORDS)
    cuts = [*(bisect_left(sites, start, key=lambda site: site.position) for start in starts), len(sites)]
    for (first, last), (start, end) in zip(pairwise(cuts), pairwise([*starts, word_count]), strict=True):
        yield slice(first, last), end - start
