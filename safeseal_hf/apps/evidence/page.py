"""The page of a report. It is for a reader who knows no statistics, loads nothing, and runs no script."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..display import BASES, odds_of, place_of
from ..markup import Highlight, Html, element, highlighted, joined, table
from ..passages import passages_of
from .record import Record

_Finding = Mapping[str, Any]
_VERDICTS = {"marked": "The mark was found", "not_found": "The mark was not found", "too_short": "Too little to tell"}
_SEALED = (
    "A sealed passage has the same letters and digits, in the same order, as when it was given out. Its layout, case, "
    "punctuation and signs, and a number of one or two digits before a full stop, may differ. One changed word breaks "
    "the seal of its whole passage, so any change lies in a passage without one. Such a passage may also be as it was: "
    "not every passage takes a seal."
)
_NO_SEAL = "No seal was found, so this report cannot say which words are as they were given out."
_HEAD = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>Watermark report</title>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width"><style>
body { font: 16px/1.55 system-ui, sans-serif; max-width: 50rem; margin: 2rem auto; padding: 0 1rem; color: #1b1b1b }
h1 { font-size: 1rem; font-weight: 600; color: #555; margin: 0 }
h2 { font-size: 1.25rem; border-top: 1px solid #bbb; padding-top: 1rem; margin-top: 2rem }
h3 { font-size: 1.05rem; margin: 1.5rem 0 .4rem }
p, td, .text { overflow-wrap: anywhere }
.lead { font-size: 1.3rem; line-height: 1.45; margin: .5rem 0 1rem }
.caveat { border-left: 4px solid #b26a00; background: #fff6e5; padding: .6rem 1rem }
th, td { text-align: left; vertical-align: top; padding: .15rem 1.2rem .15rem 0 }
.facts td { font-size: .92em }
.facts th { width: 12rem; font-weight: 600 }
.passage { margin: .7rem 0; padding: .4rem .9rem; border-left: 6px dashed #b26a00 }
.passage.sealed { border-left: 6px solid #1a7f37; background: #f0f9f2 }
.passage h4 { font-size: .85rem; margin: 0 0 .3rem }
.text { white-space: pre-wrap }
.for { background: #c9ecd0; text-decoration: underline }
.against { background: #f8d3d0; text-decoration: underline dotted }
@media (max-width: 30rem) { .facts th, .facts td { display: block; padding: 0 } .facts td { margin-bottom: .4rem } }
@media print {
  body { font-size: 10.5pt; margin: 0; max-width: none; print-color-adjust: exact }
  h2, h3, h4 { break-after: avoid }
  tr, .caveat { break-inside: avoid }
}
</style></head><body>
"""


def page_of(record: Record, texts: Sequence[str], signer: str | None) -> str:
    findings = record["findings"]
    parts = [
        element("h1", "", "Watermark report"),
        element("p", "lead", _sentence(findings, record["fpr"])),
        element("p", "caveat", record["caveats"][0]),
        *(part for finding, text in zip(findings, texts, strict=True) for part in _section(finding, text, record)),
        element("h2", "", "How this was tested"),
        _facts(_of_the_test(record, signer)),
        *(element("p", "", caveat) for caveat in record["caveats"][1:]),
    ]
    return _HEAD + "\n".join(parts) + "\n</body></html>\n"


def _sentence(findings: Sequence[_Finding], fpr: float) -> str:
    """What was found, how likely that is by chance, and what it does not prove."""
    marked = [one for one in findings if one["verdict"] == "marked"]
    if len(findings) > 1:
        counts, chance = f"{len(marked):,} of {len(findings):,} texts", f"at most {odds_of(fpr)} unmarked texts"
        return f"The watermark was found in {counts}, as would happen by chance in {chance}; {_limit(bool(marked))}."
    (finding,) = findings
    place, whose = place_of(finding), f" of {finding['name']}" if finding.get("name") else ""
    if marked:
        chance = f"text without it would match this well by chance no more than {odds_of(finding['p_value'])} times"
        return f"The watermark{whose} was found in {place}, and {chance}; {_limit(True)}."
    if finding["verdict"] == "too_short":
        return f"There is too little in {place} to tell a watermark from chance; this proves nothing either way."
    return f"No watermark was found in {place}, as any match is within what chance gives; {_limit(False)}."


def _limit(is_found: bool) -> str:
    if is_found:
        return "this does not prove who wrote or sent the text, or that all of it came from a model"
    return "this does not prove that a person wrote it, since rewriting removes a mark and other models have none"


def _section(finding: _Finding, text: str, record: Record) -> Iterator[Html]:
    p_value, evidence = finding["p_value"], finding.get("evidence", ())
    layers, proves = BASES.get(finding.get("basis") or "", (None, None))
    facts = {
        "Tested": place_of(finding) + ", pooled into one test" * ("texts" in finding),
        "Key's name": finding.get("name"),
        "By chance": p_value and f"{odds_of(p_value)} (p = {p_value:.2g})",
        "Why not": finding.get("reason"),
        "Rests on": layers,
        "What that proves": proves,
        "The test's weights": finding.get("weights"),
        "Key's fingerprint": finding["key_fingerprint"],
        "SHA-256 of the file": next(
            (one["sha256"] for one in record["files"] if one["file"] == finding.get("file")), ""
        ),
        "SHA-256 of the texts' hashes" if "texts" in finding else "SHA-256 of the text": finding["sha256"],
    }
    for number, one in enumerate(finding.get("passages", ()), 1):
        whose = f", {one['name']}" if one["name"] else ""
        facts[f"Passage {number}"] = f"characters {one['start']:,} to {one['end']:,}{whose}, p = {one['p_value']:.2g}"
    yield element("h2", "", _VERDICTS[finding["verdict"]])
    yield _facts(facts)
    if text:
        yield from _text(finding, text, record["fpr"])
    if evidence:
        yield joined(element("h3", "", "Evidence word by word"), element("p", "", "Above zero speaks for the mark."))
        rows = (("", (word["word"], word.get("start", ""), f"{word['score']:+.2f}")) for word in evidence)
        yield table(("Word", "At character", "Score"), rows)


def _text(finding: _Finding, text: str, fpr: float) -> Iterator[Html]:
    words = [
        Highlight(word["start"], word["end"], "for" if word["score"] > 0 else "against", f"{word['score']:+.2f}")
        for word in finding.get("evidence", ())
    ]
    seals = finding.get("likely_seals", ())
    yield element("h3", "", "The text as it was read")
    if "likely_seals" in finding:
        yield element("p", "", _SEALED if seals else _NO_SEAL)
    if words:
        sides = element("span", "for", "for"), " the mark, and ", element("span", "against", "against"), " it."
        yield element("p", "", "Underlined are the words that speak ", *sides)
    yield passages_of(text, seals, words, fpr) if seals else highlighted(text, words)


def _of_the_test(record: Record, signer: str | None) -> dict[str, object]:
    first = record["findings"][0]
    return {
        "Time": record["time"],
        "Software": f"{record['software']}, scheme {first['scheme']}",
        "Counts as found at": f"{odds_of(record['fpr'])} or less (p ≤ {record['fpr']:g})",
        "Keys tried": f"{record['keys_tried']:,}"
        + ", with their fingerprints in the JSON file" * (record["keys_tried"] > 1),
        "Key's fingerprint": record["key_fingerprints"][0] if record["keys_tried"] == 1 else None,
        "Signed by": signer or "Nobody",
        "To check": signer and "safeseal verify REPORT.json --public-key KEY.pub FILE REPORT.html",
    }


def _facts(facts: Mapping[str, object]) -> Html:
    rows = ((name, value) for name, value in facts.items() if value)
    return element("table", "facts", *(element("tr", "", element("th", "", a), element("td", "", b)) for a, b in rows))
