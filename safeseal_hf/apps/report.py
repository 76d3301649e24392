"""A report for a third party: one page that needs nothing else, and the same in JSON."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from .. import __version__
from ..formats import REPORT_VERSION
from ..keys import SafeSealKey
from .display import BASES, place_of
from .markup import Highlight, highlighted, safe, table
from .outputs.writing import write_atomically

MOST_TEXTS = 1_000
_FORMAT = "safeseal-report"
_Finding = Mapping[str, Any]

_CAVEATS = (
    "This result counts only if the key's fingerprint was published beforehand, and the keys to try were fixed before "
    "the text was seen. Otherwise an accuser could search for a lucky key.",
    "The p-value is the chance, over the draw of the keys, that a text written without them looks as marked as this "
    "one, or more so. It is corrected for the number of keys and for any search for passages, and not for other texts "
    "that were tested. It is not the chance that a claim is wrong.",
    "A mark shows that the wording follows a key. It does not show who wrote the text, and where a text was marked "
    "twice it names the last key.",
    "The evidence shows which words the key prefers. Give this report only to those who need it.",
)
_VERDICTS = {"marked": "The mark was found", "not_found": "The mark was not found", "too_short": "Too short to tell"}
_STYLE = """
body { font: 16px/1.55 system-ui, sans-serif; max-width: 50rem; margin: 2rem auto; padding: 0 1rem; color: #1b1b1b }
th, td { text-align: left; vertical-align: top; padding: .15rem 1.2rem .15rem 0; overflow-wrap: anywhere }
th { white-space: nowrap }
section { border-top: 1px solid #bbb; margin-top: 2rem }
.caveat { border-left: 4px solid #b26a00; background: #fff6e5; padding: .6rem 1rem }
.text { white-space: pre-wrap; overflow-wrap: anywhere; border: 1px solid #ccc; padding: 1rem }
.for { background: #c9ecd0; text-decoration: underline }
.against { background: #f8d3d0; text-decoration: underline dotted }
"""


def text_digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()


def report_files(path: Path) -> tuple[Path, Path]:
    stem = path.with_suffix("") if path.suffix.lower() in (".html", ".json") else path
    return Path(f"{stem}.html"), Path(f"{stem}.json")


def write_report(
    path: Path, findings: Sequence[tuple[_Finding, str]], keys: Mapping[str, SafeSealKey], fpr: float
) -> None:
    """Writes the page and its JSON, for their owner alone. Of keys that no finding names, it gives the fingerprint."""
    report = {
        "format": _FORMAT,
        "version": REPORT_VERSION,
        "software": f"safeseal_hf {__version__}",
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "fpr": fpr,
        "keys_tried": len(keys),
        "key_fingerprints": sorted(key.fingerprint for key in keys.values()),
        "caveats": _CAVEATS,
        "findings": [finding for finding, _ in findings],
    }
    page, data = report_files(path)
    write_atomically(data, json.dumps(report, indent=1).encode() + b"\n", private=True)
    write_atomically(page, "\n".join(_page(report, findings)).encode("utf-8", "backslashreplace"), private=True)


def _page(report: _Finding, findings: Sequence[tuple[_Finding, str]]) -> Iterator[str]:
    yield '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>Watermark report</title>'
    yield """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"""
    yield f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style></head><body>'
    yield f'<h1>Watermark report</h1><p class="caveat">{_CAVEATS[0]}</p>'
    rows = {"Time": report["time"], "Software": report["software"], "Texts tested": len(findings)}
    if "texts" in findings[0][0]:
        rows["Texts tested"] = f"{findings[0][0]['texts']:,}, pooled into one test"
    yield _facts({**rows, "Keys tried": f"{report['keys_tried']:,}", "Counts as found at": f"p ≤ {report['fpr']:g}"})
    for finding, text in findings:
        yield from _section(finding, text)
    yield "<section><h2>How to read this</h2>"
    yield from (f"<p>{caveat}</p>" for caveat in _CAVEATS[1:])
    yield "<details><summary>Fingerprints of the keys tried</summary>"
    yield "<br>".join(f"<code>{fingerprint}</code>" for fingerprint in report["key_fingerprints"])
    yield "</details></section></body></html>\n"


def _section(finding: _Finding, text: str) -> Iterator[str]:
    p_value, evidence = finding["p_value"], finding["evidence"]
    layers, proves = BASES.get(finding.get("basis") or "", (None, None))
    facts = {
        "Tested": place_of(finding),
        "Key's name": finding.get("name"),
        "p-value": p_value and f"{p_value:.2g}",
        "Rests on": layers,
        "What that proves": proves,
        "The test's weights": finding.get("weights"),
        "Key's fingerprint": finding["key_fingerprint"],
        "SHA-256 of the texts' hashes" if "texts" in finding else "SHA-256 of the text": finding["sha256"],
        "Scheme": finding["scheme"],
    }
    for number, one in enumerate(finding.get("passages", ()), 1):
        whose = f", {one['name']}" if one["name"] else ""
        facts[f"Passage {number}"] = f"characters {one['start']:,} to {one['end']:,}{whose}, p = {one['p_value']:.2g}"
    for number, one in enumerate(finding.get("seals", ()), 1):
        facts[f"Seal {number}"] = f"characters {one['start']:,} to {one['end']:,}, p = {one['p_value']:.2g}"
    yield f"<section><h2>{_VERDICTS[finding['verdict']]}</h2>{_facts(facts)}"
    if text:
        yield '<p>Words <span class="for">for</span> the mark and <span class="against">against</span> it:</p>'
        yield highlighted(text, map(_highlight, evidence))
    if evidence:
        yield "<h3>Evidence word by word</h3><p>A score above zero speaks for the mark.</p>"
        rows = (("", (word["word"], word.get("start", ""), f"{word['score']:+.2f}")) for word in evidence)
        yield table(("Word", "At character", "Score"), rows)
    yield "</section>"


def _highlight(word: _Finding) -> Highlight:
    return Highlight(word["start"], word["end"], "for" if word["score"] > 0 else "against", f"{word['score']:+.2f}")


def _facts(facts: Mapping[str, object]) -> str:
    rows = (f"<tr><th>{name}</th><td>{safe(value)}</td></tr>" for name, value in facts.items() if value)
    return f"<table>{''.join(rows)}</table>"
