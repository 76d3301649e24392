"""What each subcommand does. Models are imported late, so that a bad key or file is refused at once."""

import json
import sys
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from ..keys import SafeSealKey, resolve_key
from ..schemes import DEFAULT_GENERATOR, V1
from .display import detection_summary, marking_summary, printable, show_edits, wants_colour
from .text_files import TextFile, check_detector_folder, check_output, read_text, write_atomically

EXIT_ERROR = 2
_EXIT_CODES = {"not_found": 1, "too_short": 3, "marked": 0}


def keygen(options: Namespace) -> int:
    key = SafeSealKey.generate()
    key.save(options.file)
    print(f"Wrote a new key to {options.file}. Keep it secret, and keep a copy: no mark can be found without it.")
    print(f"Fingerprint (safe to publish): {key.fingerprint}")
    return 0


def generate(options: Namespace) -> int:
    key, settings = _key(options), _marking_settings(options)
    prompt = read_text("-").text if options.prompt == "-" else options.prompt

    from transformers import pipeline, set_seed

    from ..lookup.analyzer import usable_device

    model, revision = (options.model, None) if options.model else DEFAULT_GENERATOR
    task: Any = "safeseal-generation"
    pipe = pipeline(task, model=model, revision=revision, device=usable_device(options.device), key=key, **settings)
    if options.seed is not None:
        set_seed(options.seed)
    as_chat = pipe.tokenizer.chat_template and not options.no_chat
    (result,) = pipe(
        [{"role": "user", "content": prompt}] if as_chat else prompt,
        max_new_tokens=options.max_new_tokens,
        return_full_text=False,
        return_edits=True,
    )
    text = result["generated_text"] + "\n"
    _deliver(text, TextFile(text, "utf-8"), result["watermark"], options)
    return 0


def mark(options: Namespace) -> int:
    key, settings, source = _key(options), _marking_settings(options), read_text(options.file)
    prompt = read_text(options.prompt_file).text if options.prompt_file else None

    from ..marking.watermarker import SafeSealWatermarker

    marked = SafeSealWatermarker(device=options.device, **settings).mark(source.text, key, prompt=prompt)
    _deliver(marked.text, source, asdict(marked), options)
    return 0


def detect(options: Namespace) -> int:
    key, texts = _key(options), [read_text(name).text for name in options.files]

    from ..detection.modeling import SafeSealDetector
    from ..lookup.analyzer import usable_device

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


def train(options: Namespace) -> int:
    from ..training.key_ring import named_keys, throwaway_keys

    if options.throwaway_keys:
        keys = throwaway_keys(options.throwaway_keys, options.seed)
    else:
        keys = named_keys(map(SafeSealKey.load, options.key_file) if options.key_file else None)
    check_detector_folder(options.output)

    from .training_run import run

    run(options, keys)
    return 0


def _key(options: Namespace) -> SafeSealKey:
    return resolve_key() if options.key_file is None else SafeSealKey.load(options.key_file)


def _marking_settings(options: Namespace) -> dict[str, Any]:
    if options.output:
        check_output(options.output)
    names = ("scheme", "strength", "protect", "never_use")
    return {name: value for name in names if (value := getattr(options, name)) is not None}


def _deliver(text: str, like: TextFile, report: Mapping[str, Any], options: Namespace) -> None:
    """Files and pipes get the marked text and nothing else. Only a terminal gets highlights."""
    edits = report["edits"]
    if options.show_edits:
        print(show_edits(text, edits, old_words=True, colour=wants_colour(sys.stderr)).rstrip("\r\n"), file=sys.stderr)
    if options.output:
        write_atomically(options.output, like.encode(text))
    elif not sys.stdout.isatty():
        sys.stdout.buffer.write(like.encode(text))
        sys.stdout.buffer.flush()
    elif not options.show_edits:
        print(show_edits(text, edits, old_words=False, colour=wants_colour(sys.stdout)).rstrip("\r\n"), flush=True)
    print(marking_summary(len(edits), report["p_value"], report["skipped"]), file=sys.stderr)
