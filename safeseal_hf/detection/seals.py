"""Finding seals with the key alone."""

from collections.abc import Mapping

from ..inputs import checked_text
from ..keys import SafeSealKey, resolve_key
from ..schemes.base import DEFAULT_FPR, Rank, Seal, SealingScheme, SealTest
from ..schemes.registry import DEFAULT_SCHEME, get_scheme, rank_under
from .verdict import checked_fpr, seals_under


def find_seals(text: str, key: SafeSealKey | None = None, *, fpr: float = DEFAULT_FPR) -> list[Seal]:
    """Finds the passages that are, word for word, as a marker with this key gave them out. It needs no model.

    Layout, case, markup and punctuation make no difference. On text written without the key, the list is empty but for
    a chance of `fpr`.

    Args:
        text: The text to search.
        key: The secret key. By default it comes from `SAFESEAL_KEY_FILE` or `SAFESEAL_KEY`.
        fpr: The false-positive rate, over all the windows that are tried.

    Returns:
        The passages in order, each with `start`, `end` and `p_value`.

    Example:

    >>> find_seals("Nobody has sealed this.", SafeSealKey.generate())
    []
    """
    scheme = get_scheme(DEFAULT_SCHEME)
    assert isinstance(scheme, SealingScheme)
    text, rank, fpr = checked_text(text), rank_under(resolve_key(key), scheme.name), checked_fpr(fpr)
    return scheme.seal_test(text).seals(rank, fpr)


def best_seals(test: SealTest, ranks: Mapping[str, Rank], fpr: float) -> tuple[str | None, list[Seal]]:
    """The name of the key with the strongest seal, if any key has one, and all the seals under that key."""
    by_key = {name: seals for name, rank in ranks.items() if (seals := seals_under(test, rank, fpr, len(ranks)))}
    name = min(by_key, key=lambda name: min(seal.p_value for seal in by_key[name]), default=None)
    return name, [] if name is None else by_key[name]


class SealCorpus:
    """Joins two tests of many texts, each at half the rate: the strongest seal, and how many are sealed whole."""

    def __init__(self, scheme: SealingScheme, ranks: Mapping[str, Rank]) -> None:
        self._scheme, self._ranks, self._pool = scheme, ranks, scheme.seal_pool()
        self._least = dict.fromkeys(ranks, 1.0)
        self.count, self.has_windows = 0, False

    def add(self, text: str) -> None:
        test = self._scheme.seal_test(text)
        self._pool.digests.update(filter(None, [test.whole]))
        self.count, self.has_windows = self.count + 1, self.has_windows or test.has_windows
        self._least = {name: min(self._least[name], test.p_value(rank)) for name, rank in self._ranks.items()}

    def best(self) -> tuple[str, float]:
        """The name of the key that fits best, and its p-value, corrected for the number of keys."""
        strongest = {name: max(1, self.count) * least for name, least in self._least.items()}
        by_key = {name: min(strongest[name], self._pool.p_value(rank)) for name, rank in self._ranks.items()}
        name = min(by_key, key=by_key.__getitem__)
        return name, min(1.0, 2 * len(by_key) * by_key[name])
