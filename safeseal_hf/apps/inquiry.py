"""Testing a text or a corpus with a detector, for `safeseal detect`."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict

from ..detection.attribution import attribute_text
from ..detection.corpus import Corpus, contribution_of
from ..detection.localisation import locate
from ..detection.modeling import SafeSealDetector
from ..detection.results import Verdict
from ..detection.verdict import checked_fpr, evidence_in, reason_for, verdict_without_mark
from ..journal import Journal
from ..keys import SafeSealKey
from ..schemes.registry import get_scheme, ranks_under
from ..schemes.views import Views
from .findings import Finding, stamped


class Inquiry:
    """Turns texts into findings with a detector. `keys` are named, or are one key under the empty name."""

    def __init__(self, detector: SafeSealDetector, keys: Mapping[str, SafeSealKey], fpr: float, locates: bool) -> None:
        self._detector, self._keys, self._fpr, self._locates = detector, keys, checked_fpr(fpr), locates
        self._scheme = get_scheme(detector.config.scheme)
        self._ranks = ranks_under(keys.get(""), None if "" in keys else keys, self._scheme.name)

    def about_text(self, text: str) -> Finding:
        if "" in self._keys and not self._locates:
            return self._stamped(asdict(self._detector.detect(text, self._keys[""], fpr=self._fpr)))
        views = self._detector.read(text)
        found = self._passages(views) if self._locates else asdict(attribute_text(views, self._ranks, self._fpr))
        rank = self._ranks.get(found["name"] or "")
        return self._stamped({**found, "evidence": [asdict(word) for word in evidence_in(views, rank)] if rank else []})

    def about_corpus(self, texts: Iterable[str], journal: Journal) -> Finding:
        corpus = Corpus(self._scheme)
        for text in filter(corpus.admits, texts):
            corpus.add(journal.recall(text, lambda: contribution_of(self._detector.read(text))))  # noqa: B023
        return self._stamped(asdict(corpus.judge(self._ranks, self._fpr)))

    def _passages(self, views: Views) -> Finding:
        """The finding of `--locate`. Without a marked passage, its p-value is None."""
        passages = locate(views, self._ranks, self._fpr)
        best = min(passages, key=lambda passage: passage.p_value, default=None)
        verdict: Verdict = "marked" if best else verdict_without_mark(views, self._fpr / len(self._ranks))
        return {
            "name": best and best.name,
            "verdict": verdict,
            "reason": reason_for(verdict, views),
            "p_value": best and best.p_value,
            "passages": [asdict(passage) for passage in passages],
        }

    def _stamped(self, found: Finding) -> Finding:
        weights = {"weights": "learned"} if self._detector.is_tuned else {}
        return stamped({**weights, **found}, self._scheme.name, self._keys)
