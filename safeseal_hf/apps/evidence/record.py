"""The record of a detection, as it is stored and signed."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from ... import __version__
from ...formats import REPORT_VERSION
from ...keys import SafeSealKey

FORMAT = "safeseal-report"
CAVEATS = (
    "This result counts only if the key's fingerprint was published beforehand, and the keys to try were fixed before "
    "the text was seen. Otherwise an accuser could search for a lucky key.",
    "The p-value is the chance, over the draw of the keys, that a text written without them looks as marked as this "
    "one, or more so. It is corrected for the number of keys and for any search for passages, and not for other texts "
    "that were tested. It is not the chance that a claim is wrong.",
    "A mark shows that the wording follows a key. It does not show who wrote the text, and where a text was marked "
    "twice it names the last key.",
)
_WITH_EVIDENCE = "The evidence shows which words the key prefers. Give this report only to those who need it."
OF_THE_PREFERENCE = ("evidence", "preference_p_value", "probability")

Record = dict[str, Any]


def text_digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()


def record_of(
    findings: Sequence[Mapping[str, Any]],
    keys: Collection[SafeSealKey],
    fpr: float,
    with_evidence: bool,
    files: Mapping[str, str] | None = None,
) -> Record:
    """Builds the unsigned record, which lists the keys by fingerprint. `files` has each file's SHA-256 by name."""
    left_out = () if with_evidence else OF_THE_PREFERENCE
    return {
        "format": FORMAT,
        "version": REPORT_VERSION,
        "software": f"safeseal_hf {__version__}",
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "fpr": fpr,
        "keys_tried": len(keys),
        "key_fingerprints": sorted(key.fingerprint for key in keys),
        "caveats": [*CAVEATS, *[_WITH_EVIDENCE] * with_evidence],
        "files": [{"file": name, "sha256": digest} for name, digest in (files or {}).items()],
        "findings": [{name: value for name, value in one.items() if name not in left_out} for one in findings],
    }
