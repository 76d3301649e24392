"""`safeseal train`: from a file of texts to a saved detector."""

import sys
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

import torch
from datasets import Dataset, DatasetDict, load_from_disk
from transformers import TrainingArguments, set_seed

from ..detection.modeling import SafeSealDetector
from ..detection.publishing import create_repo
from ..errors import InputError
from ..keys import SafeSealKey
from ..training.documents import digest_of
from ..training.key_ring import are_throwaway
from ..training.pairs import build_pairs
from ..training.trainer import SafeSealTrainer
from .files.text_tables import read_table

_PAIR_OPTIONS = ("column", "document_column", "scheme", "strength", "attack", "held_out", "seed")
_TRAINING_OPTIONS = ("encoder", "paper_head", "epochs", "batch_size", "learning_rate", "gradient_accumulation")
_STEPS_A_CHECKPOINT = 200
_PRIVATE_FOLDER = 0o700  # Pairs and checkpoints show which words the key prefers.
_LONGEST_WAIT_SECONDS = 7 * 24 * 3600  # The other processes wait while the first marks the texts.


def train(options: Namespace, keys: Mapping[str, SafeSealKey]) -> None:
    """Builds the pairs, trains a detector on them, and saves it.

    Pairs and checkpoints are kept under names made from what they depend on, so running it again resumes.
    """
    texts = read_table(options.data, options.split, options.column, options.limit, options.encoding)
    pair_options = {name: getattr(options, name) for name in _PAIR_OPTIONS}
    if missing := {options.column, options.document_column} - {None, *texts.column_names}:
        raise InputError(f"{options.data} has no column {missing.pop()!r}. It has {texts.column_names}.")
    columns = {name: list(texts[name]) for name in (options.column, options.document_column) if name}
    pairs_name = _name(pair_options, [key.fingerprint for key in keys.values()], columns)
    work = options.work_dir or Path(f"{options.output.resolve()}.work")
    if work.resolve().is_relative_to(options.output.resolve()):
        raise InputError("--work-dir must lie outside --output: it holds your texts, and the output may be uploaded.")
    checkpoints = work / f"checkpoints-{_name(pairs_name, [getattr(options, name) for name in _TRAINING_OPTIONS])}"
    arguments = _arguments(options, checkpoints)

    set_seed(options.seed)
    ours = not options.paper_head
    detector = SafeSealDetector.from_scheme(options.scheme, options.encoder, use_evidence=ours, mask_same_key=ours)
    private = False if options.public else None
    if options.push_to_hub and arguments.should_save:  # A bad token or name is better known before the work.
        create_repo(options.push_to_hub, not are_throwaway(keys), private, None)
    with arguments.main_process_first(local=False, desc="making pairs"):
        saved = work / f"pairs-{pairs_name}"
        if not saved.exists():
            # In memory, since datasets would otherwise cache the marked texts beside their source.
            pairs = build_pairs(Dataset.from_dict(columns), keys, num_proc=options.num_proc, **pair_options)
            saved.with_suffix(".draft").mkdir(_PRIVATE_FOLDER, parents=True, exist_ok=True)
            pairs.save_to_disk(saved.with_suffix(".draft"))
            saved.with_suffix(".draft").rename(saved)
    checkpoints.mkdir(_PRIVATE_FOLDER, exist_ok=True)
    _fit(detector, arguments, load_from_disk(saved), keys, options)
    if arguments.should_save:
        detector.save_pretrained(options.output)
        print(f"Saved the detector to {options.output}. {work} can be deleted.", file=sys.stderr)
        if options.push_to_hub:
            detector.push_to_hub(options.push_to_hub, private=private)


def _fit(
    detector: SafeSealDetector,
    arguments: TrainingArguments,
    pairs: DatasetDict,
    keys: Mapping[str, SafeSealKey],
    options: Namespace,
) -> None:
    trainer = SafeSealTrainer(
        detector, arguments, keys=keys, train_dataset=pairs["train"], eval_dataset=pairs["validation"]
    )
    trainer.train(resume_from_checkpoint=_last_whole_checkpoint(Path(arguments.output_dir or "")))
    about = {"source": Path(options.data).name, "strength": options.strength, "substituted": options.attack or 0}
    detector.config.training_data = {**about, **(detector.config.training_data or {})}
    for name, rates in trainer.measure(pairs["test"]).items():
        if arguments.should_save:
            print(
                f"{name}: found {rates['found']:.1%} of {rates['marked']} marked texts, and flagged "
                f"{rates['false_positives']:.1%} of {rates['not_marked']} others (AUC {rates['auc']:.3f})"
            )


def _arguments(options: Namespace, checkpoints: Path) -> TrainingArguments:
    return TrainingArguments(
        output_dir=str(checkpoints),
        num_train_epochs=options.epochs,
        per_device_train_batch_size=options.batch_size,
        per_device_eval_batch_size=options.batch_size,
        gradient_accumulation_steps=options.gradient_accumulation,
        learning_rate=options.learning_rate,
        warmup_steps=0.05,
        bf16=options.bf16,
        use_cpu=not torch.accelerator.is_available(),
        save_steps=_STEPS_A_CHECKPOINT,
        save_total_limit=2,
        logging_steps=50,
        seed=options.seed,
        activation_checkpointing=options.activation_checkpointing,
        ddp_timeout=_LONGEST_WAIT_SECONDS,
        report_to="none",
    )


def _last_whole_checkpoint(folder: Path) -> str | None:
    """The newest checkpoint that has the trainer's state. That is written last, so any other was cut short."""
    whole = [state.parent for state in folder.glob("checkpoint-*/trainer_state.json")]
    return str(max(whole, key=lambda path: int(path.name.split("-")[-1]))) if whole else None


def _name(*parts: object) -> str:
    return digest_of(ascii(parts))
