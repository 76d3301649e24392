"""The cost of scanning for seals, beside that of the hashes alone."""

from collections.abc import Sequence
from itertools import starmap

from ...detection.seals import find_seals
from ...keys import throwaway_key
from ...schemes.base import DEFAULT_FPR, SealingScheme
from ...schemes.registry import DEFAULT_SCHEME, get_scheme, rank_under
from .clock import timed


def time_seals(texts: Sequence[str]) -> dict[str, float]:
    """On one core, under one key. The yardstick takes the keyed hash of the same windows, and does nothing else."""
    key, scanning, hashing = throwaway_key("speed"), list[float](), list[float]()
    rank = rank_under(key, DEFAULT_SCHEME)
    for text in texts:
        timed(scanning, find_seals, text, key)
        timed(hashing, list[int], starmap(rank, _hashed_in(text)))
    return {
        "scanned_texts": len(texts),
        "scanned_words_a_second": sum(len(text.split()) for text in texts) / sum(scanning),
        "scanning_over_hashing": sum(scanning) / sum(hashing),
    }


def _hashed_in(text: str) -> list[tuple[str, str]]:
    scheme, calls = get_scheme(DEFAULT_SCHEME), []
    assert isinstance(scheme, SealingScheme)

    def noted(digest: str, context: str = "") -> int:
        calls.append((digest, context))
        return 2**255

    scheme.seal_test(text).seals(noted, DEFAULT_FPR)
    return calls
