"""Testing for seals alone, for `safeseal detect --seals-only`. It imports no model's library."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace

from ..detection.verdict import checked_fpr
from ..errors import InputError
from ..journal import Journal
from ..keys import SafeSealKey
from ..schemes.base import SealingScheme
from ..schemes.registry import get_scheme, ranks_under
from .findings import Finding, stamped


class SealInquiry:
    """Turns texts into findings by their seals. A text without a seal has None for its p-value.

    `keys` are named, or are one key under the empty name.
    """

    def __init__(self, scheme: str, keys: Mapping[str, SafeSealKey], fpr: float) -> None:
        if not isinstance(sealing := get_scheme(scheme), SealingScheme):
            raise InputError(f"Scheme {scheme!r} makes no seals.")
        self._scheme, self._keys, self._fpr = sealing, keys, checked_fpr(fpr)
        self._ranks = ranks_under(keys.get(""), None if "" in keys else keys, sealing.name)

    def about_text(self, text: str) -> Finding:
        test, count = self._scheme.seal_test(text), len(self._ranks)
        by_key = {name: found for name, rank in self._ranks.items() if (found := test.seals(rank, self._fpr / count))}
        least = {name: count * min(seal.p_value for seal in found) for name, found in by_key.items()}
        name = min(least, key=least.__getitem__, default=None)
        seals = [asdict(replace(seal, p_value=count * seal.p_value)) for seal in by_key.get(name or "", ())]
        return self._finding(name, least.get(name or ""), test.has_windows, seals=seals)

    def about_corpus(self, texts: Iterable[str], journal: Journal) -> Finding:
        """Joins two tests, each at half the rate: the strongest seal of any text, and how many are sealed whole."""
        pool, least, count, has_windows = self._scheme.seal_pool(), dict.fromkeys(self._ranks, 1.0), 0, False
        for test in map(self._scheme.seal_test, texts):
            pool.digests.update(filter(None, [test.whole]))
            count, has_windows = count + 1, has_windows or test.has_windows
            least = {name: min(least[name], test.p_value(rank)) for name, rank in self._ranks.items()}
        by_key = {name: min(count * least[name], pool.p_value(rank)) for name, rank in self._ranks.items()}
        name = min(by_key, key=by_key.__getitem__)
        p_value = min(1.0, 2 * len(by_key) * by_key[name])
        return self._finding(name if p_value <= self._fpr else None, p_value, has_windows, texts=count)

    def _finding(self, name: str | None, p_value: float | None, has_windows: bool, **more: object) -> Finding:
        verdict = "marked" if name is not None else "not_found" if has_windows else "too_short"
        basis = "seal" if name is not None else None
        found = {"name": name or None, "verdict": verdict, "p_value": p_value, "basis": basis, **more}
        return stamped({"seals_only": True, **found}, self._scheme.name, self._keys)
