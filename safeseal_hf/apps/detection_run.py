"""`safeseal detect`: from checked files to findings on the screen, in a file and in a report."""

import hashlib
import json
import sys
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import asdict
from functools import partial

from tqdm import tqdm

from ..journal import Journal
from ..keys import SafeSealKey
from ..schemes.base import Seal, SealingScheme
from ..schemes.registry import DEFAULT_SCHEME, get_scheme
from ..schemes.views import strongest_apart
from .display import detection_summary
from .evidence.record import record_of, text_digest
from .evidence.report import write_report
from .files.sources import Source
from .findings import Asking, Finding
from .outputs.journal import journal_beside
from .outputs.writing import output_file
from .passages import LIKELY
from .seal_inquiry import SealInquiry

Texts = Iterator[tuple[Finding, str]]
"""Each text, after its finding. Before the test, that holds only the file, line and attachment."""


def detect(options: Namespace, keys: Mapping[str, SafeSealKey], sources: Sequence[Source], total: int) -> set[str]:
    """Tests the texts, prints or writes the findings and any report, and returns the verdicts that were given."""
    signing_key = None
    if options.sign:
        from .evidence.signing import SigningKey

        signing_key = SigningKey.load(options.sign)
    files = {source.name: source.digest for source in sources} if options.report else {}
    inquiry = _inquiry(options, keys)
    settings = [getattr(options, name) for name in ("scheme", "detector", "fpr", "locate", "corpus", "seals_only")]
    job = settings, [(name, key.fingerprint) for name, key in keys.items()]
    texts, verdicts, reported = _texts(sources, total), set(), []
    with journal_beside(options.output or options.report, job) as journal:
        with output_file(options.output, private=True) if options.output else nullcontext() as file:
            for finding, text in (_pooled if options.corpus else _each)(inquiry, texts, journal):
                verdicts.add(finding["verdict"])
                if file:
                    file.write(json.dumps(finding).encode() + b"\n")
                if not file or options.corpus:
                    tqdm.write(json.dumps(finding) if options.json else detection_summary(finding))
                    sys.stdout.flush()
                if options.report:
                    reported.append((_with_likely_seals(finding, text, keys), text))
        if options.report:
            findings, tested = zip(*reported, strict=True)
            has_evidence = not options.seals_only and (options.evidence or not signing_key)
            record = record_of(findings, keys.values(), options.fpr, has_evidence, files)
            write_report(options.report, record, tested, signing_key)
    return verdicts


def _inquiry(options: Namespace, keys: Mapping[str, SafeSealKey]) -> Asking:
    if options.seals_only:
        return SealInquiry(options.scheme or DEFAULT_SCHEME, keys, options.fpr)
    from ..detection.modeling import SafeSealDetector
    from ..models.devices import usable_device
    from .inquiry import Inquiry

    if options.detector:
        detector: SafeSealDetector = SafeSealDetector.from_pretrained(options.detector, scheme=options.scheme)
    else:
        detector = SafeSealDetector.from_scheme(options.scheme or DEFAULT_SCHEME)
    detector.to(usable_device(options.device))
    return Inquiry(detector, keys, options.fpr, options.locate)


def _with_likely_seals(finding: Finding, text: str, keys: Mapping[str, SafeSealKey]) -> Finding:
    """Adds `likely_seals` to a marked text's finding, from which a report shows the passages that are unchanged."""
    if not text or finding["verdict"] != "marked" or not isinstance(get_scheme(finding["scheme"]), SealingScheme):
        return finding
    found = SealInquiry(finding["scheme"], keys, LIKELY).about_text(text)
    likely = found["seals"] if found["key_fingerprint"] == finding["key_fingerprint"] else []
    seals = (Seal(**one) for one in (*finding.get("seals", ()), *likely))
    return {**finding, "likely_seals": list(map(asdict, strongest_apart(seals)))}


def _texts(sources: Sequence[Source], total: int) -> Texts:
    with tqdm(total=total, desc="Testing", unit=" texts", disable=total == 1) as bar:
        for source in sources:
            for record in filter(lambda record: record.cells, source.records()):
                place = {"file": source.name, "line": record.line, "attachment": record.attachment}
                yield {name: value for name, value in place.items() if value}, record.text
                bar.update()


def _each(inquiry: Asking, texts: Texts, journal: Journal) -> Texts:
    for place, text in texts:
        found = journal.recall(text, partial(inquiry.about_text, text))
        yield {**place, "sha256": text_digest(text), **found}, text


def _pooled(inquiry: Asking, texts: Texts, journal: Journal) -> Texts:
    digests = hashlib.sha256()

    def hashed() -> Iterator[str]:
        for _, text in texts:
            digests.update(f"{text_digest(text)}\n".encode())
            yield text

    found = inquiry.about_corpus(hashed(), journal)
    yield {"sha256": digests.hexdigest(), **found}, ""
