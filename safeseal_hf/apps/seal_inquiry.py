"""Testing for seals alone, for `safeseal detect --seals-only`. It imports no model's library."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict

from ..detection.seals import SealCorpus, best_seals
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
        test = self._scheme.seal_test(text)
        name, seals = best_seals(test, self._ranks, self._fpr)
        p_value = min((seal.p_value for seal in seals), default=None)
        return self._finding(name, p_value, test.has_windows, seals=list(map(asdict, seals)))

    def about_corpus(self, texts: Iterable[str], journal: Journal) -> Finding:
        corpus = SealCorpus(self._scheme, self._ranks)
        for text in texts:
            corpus.add(text)
        name, p_value = corpus.best()
        return self._finding(name if p_value <= self._fpr else None, p_value, corpus.has_windows, texts=corpus.count)

    def _finding(self, name: str | None, p_value: float | None, has_windows: bool, **more: object) -> Finding:
        verdict = "marked" if name is not None else "not_found" if has_windows else "too_short"
        basis = "seal" if name is not None else None
        found = {"name": name or None, "verdict": verdict, "p_value": p_value, "basis": basis, **more}
        return stamped({"seals_only": True, **found}, self._scheme.name, self._keys)
