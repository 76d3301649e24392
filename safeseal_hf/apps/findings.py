"""A finding: what `safeseal detect` says of a text or a corpus."""

from collections.abc import Iterable, Mapping
from typing import Any, Protocol

from ..journal import Journal
from ..keys import SafeSealKey

Finding = dict[str, Any]


class Asking(Protocol):
    """What tests texts for `safeseal detect`: `Inquiry` with the models, or `SealInquiry` without."""

    def about_text(self, text: str) -> Finding: ...

    def about_corpus(self, texts: Iterable[str], journal: Journal) -> Finding: ...


def stamped(found: Finding, scheme: str, keys: Mapping[str, SafeSealKey]) -> Finding:
    """Adds the scheme, the number of keys tried, and the fingerprint of the only key or the one that is named."""
    key = keys.get(found.get("name") or "")
    return {"scheme": scheme, "key_fingerprint": key and key.fingerprint, "keys_tried": len(keys), **found}
