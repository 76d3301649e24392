"""Fine-tune a detector on your texts."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...keys import SafeSealKey
from ...models.checkpoints import DISTILROBERTA
from ...schemes.base import DEFAULT_STRENGTH, STRENGTHS
from ...schemes.registry import DEFAULT_SCHEME
from ..outputs.checks import check_detector_folder
from .options import add_encoding_option, add_scheme_option, positive

_THROWAWAY_KEYS = 1_000


def add_arguments(command: ArgumentParser) -> None:
    def add(flag: str, summary: str, **options: Any) -> None:
        shown = "" if options.get("default") is None else " (default: %(default)s)"
        command.add_argument(flag, help=summary + shown, **options)

    command.epilog = "Run it again to resume."
    add(
        "data", "unmarked texts: a .jsonl, .csv, .txt or .parquet file, or a dataset's folder or Hub id", metavar="DATA"
    )
    add("--output", "where to save the detector", type=Path, required=True, metavar="FOLDER")
    keys = command.add_mutually_exclusive_group()
    keys.add_argument("--key-file", action="append", metavar="FILE", help="repeatable; default: the environment's key")
    keys.add_argument(
        "--throwaway-keys", type=positive(int), metavar="N", help="train on N public keys, to be safe to publish"
    )
    add_encoding_option(command)
    add("--column", "the column of texts", default="text")
    add("--document-column", "rows that share it stay in one split", metavar="COLUMN")
    add("--split", "the dataset's split", default="train")
    add("--limit", "take only the first N texts", type=positive(int), metavar="N")
    add("--held-out", "the share of documents for calibration and testing", type=float, default=0.2, metavar="SHARE")
    add_scheme_option(command)
    add("--strength", "the strength to mark at", choices=list(STRENGTHS), default=DEFAULT_STRENGTH)
    add("--attack", "add copies with this share of words substituted", type=float, metavar="SHARE")
    add(
        "--no-head",
        f"train the exact test's weights alone, by default on {_THROWAWAY_KEYS} public keys",
        action="store_true",
    )
    add("--encoder", "the head's: a Hub id or a folder", default=DISTILROBERTA.name)
    add("--paper-head", "train the paper's head, which sees the text and the key alone", action="store_true")
    add("--epochs", "passes over the pairs", type=positive(float), default=2.0)
    add("--batch-size", "pairs a step, on each device", type=positive(int), default=16, metavar="N")
    add("--gradient-accumulation", "steps to an update", type=positive(int), default=1, metavar="N")
    add(
        "--learning-rate",
        "an encoder's; the other weights learn 100 times as fast",
        type=positive(float),
        default=3e-5,
        metavar="RATE",
    )
    add("--activation-checkpointing", "spend time to save memory, as long texts need", action="store_true")
    add("--bf16", "train in bfloat16", action="store_true")
    add("--seed", "picks the splits, the throw-away keys and the first weights", type=int, default=0)
    add("--num-proc", "processes for marking", type=positive(int), metavar="N")
    add("--work-dir", "for pairs and checkpoints; default: FOLDER.work", type=Path, metavar="FOLDER")
    add("--push-to-hub", "upload the detector; on your own keys, the repo is private", metavar="REPO")
    add("--public", "allow a public repo even on your own keys", action="store_true")


def run(options: Namespace) -> int:
    from ...keys import named_keys
    from ...training.key_ring import throwaway_keys

    options.scheme, options.encoder = options.scheme or DEFAULT_SCHEME, None if options.no_head else options.encoder
    if options.no_head and (options.key_file or options.paper_head):
        raise InputError("--key-file and --paper-head train a head. With --no-head, the keys are throw-away ones.")
    if options.throwaway_keys or options.no_head:
        keys = throwaway_keys(options.throwaway_keys or _THROWAWAY_KEYS, options.seed)
    else:
        keys = named_keys(map(SafeSealKey.load, options.key_file) if options.key_file else None)
    check_detector_folder(options.output)

    from ..training_run import train

    train(options, keys)
    return 0
