"""Test text files for a key's mark."""

import json
from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from ...schemes import DEFAULT_FPR, V1
from ..display import detection_summary, printable
from ..text_files import read_text
from .options import add_common_options, key_of

_EXIT_CODES = {"not_found": 1, "too_short": 3, "marked": 0}


def add_arguments(command: ArgumentParser) -> None:
    command.epilog = (
        "Exits with 0 for marked, 1 for not found, 2 on an error and 3 for too short. "
        "Of several files, 0 means that all are marked."
    )
    command.add_argument("files", metavar="FILE", nargs="+", help="a text file, or - for standard input")
    command.add_argument("--fpr", type=float, default=DEFAULT_FPR, help="false-positive rate (default: %(default)s)")
    command.add_argument("--json", action="store_true", help="print one JSON object a text")
    command.add_argument("--detector", metavar="REPO", help="a trained detector's Hub id or folder: adds a probability")
    add_common_options(command)


def run(options: Namespace) -> int:
    key, texts = key_of(options), [read_text(name).text for name in options.files]

    from ...detection.modeling import SafeSealDetector
    from ...lookup.analyzer import usable_device

    if options.detector:
        detector = SafeSealDetector.from_pretrained(options.detector, scheme=options.scheme)
    else:
        detector = SafeSealDetector.from_scheme(options.scheme or V1.name)
    detector.to(usable_device(options.device))
    verdicts = set()
    for name, text in zip(options.files, texts, strict=True):
        found = detector.detect(text, key, fpr=options.fpr)
        verdicts.add(found.verdict)
        if options.json:
            about = {"file": name, "scheme": detector.config.scheme, "key_fingerprint": key.fingerprint}
            print(json.dumps({**about, **asdict(found)}), flush=True)
        else:
            summary = detection_summary(found.verdict, found.p_value, found.min_p_value)
            head = "" if found.probability is None else f"; the trained head gives {found.probability:.3f}"
            print(f"{printable(name)}: {summary}{head}", flush=True)
    return next(code for verdict, code in _EXIT_CODES.items() if verdict in verdicts)
