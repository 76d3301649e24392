"""Rebuilds everything that is derived from the lexicon and the labels: forms, rates, fit model and detection weights.

    python -m safeseal_hf.training.refit DATA_FOLDER labels

It overwrites the package's data files, and so changes scheme `v1`. Run it in a checkout.
"""

import argparse
import hashlib
import os
import pickle
import random
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from safetensors.numpy import save_file

from ..evaluation.corpus import MAIN_SOURCES, at_most_words, read_source
from ..evaluation.workers import in_workers
from ..evidence import links
from ..lookup import fit
from ..lookup.analyzer import get_analyzer
from ..lookup.data_files import DATA, write_rows
from ..lookup.features import measures, term_hashes
from ..lookup.reader import ReadText
from .fit_model import Examples, fit_edits
from .forms import write_forms
from .labels import Label, labelled_part, labelled_swaps, read_labels
from .link_model import Sample, fit_links
from .reference_marks import real_samples, reference_sample

_LONG_TEXTS_A_SOURCE, _LONG_WORDS = 90, 300


@dataclass(frozen=True)
class Labelled:
    text: str
    labels: list[Label]
    cache: Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of texts that the labels point into")
    parser.add_argument("labels", type=Path, help="the folder of labels")
    parser.add_argument("--cache", type=Path, default=Path("build/refit"), help="a stopped run resumes from here")
    parser.add_argument("--only-links", action="store_true", help="refit the detection weights alone")
    options = parser.parse_args()
    cache = _cache_folder(options.cache)
    labels = read_labels(options.labels / "edits.tsv", options.labels / "graded.tsv")
    judged = _joined(options.data, read_labels(options.labels / "judged.tsv"), cache)
    if not options.only_links:
        write_forms()
        labelled = _joined(options.data, labels, cache)
        _write_rates(labelled)
        save_file(fit_edits(_examples_of(labelled), _examples_of(judged)), fit.WEIGHTS)
    # On the texts that it was fitted on, the fit model is surer than it will ever be in use.
    texts = [*judged, *_long_texts(options.data, set(labels), cache)]
    samples = in_workers(_reference_sample, texts, "reference marks")
    save_file(fit_links(samples), links.WEIGHTS)
    samples += [sample for found in in_workers(_real_samples, texts, "real marks") for sample in found]
    save_file(fit_links(samples), links.WEIGHTS)


def _joined(data: Path, labels: Mapping[str, list[Label]], cache: Path) -> list[Labelled]:
    rows = [row for source in (*MAIN_SOURCES, "domains") for row in read_source(data, source, "train")]
    return [
        Labelled(labelled_part(row.text, labels[row.id]), labels[row.id], cache) for row in rows if row.id in labels
    ]


def _write_rates(jobs: Sequence[Labelled]) -> None:
    counts = in_workers(_count_slots, jobs, "reading")
    lemmas, words = Counter(lemma for found, _ in counts for lemma in found), sum(length for _, length in counts)
    rows = [[lemma, f"{10_000 * count / words:.2f}"] for lemma, count in lemmas.items()]
    write_rows(DATA / "rates.tsv", ["lemma", "rate"], rows)


def _examples_of(jobs: Sequence[Labelled]) -> Examples:
    found = in_workers(_examples, jobs, "features")
    numeric, hashed, verdicts, sheets = map(np.array, zip(*(row for rows in found for row in rows), strict=True))
    print(f"{len(verdicts):,} of {sum(len(job.labels) for job in jobs):,} labels are of edits that can still be made.")
    return Examples(numeric, hashed, verdicts, sheets)


def _long_texts(data: Path, labelled: set[str], cache: Path) -> list[Labelled]:
    texts: list[str] = []
    for source in MAIN_SOURCES:
        rows = [row for row in read_source(data, source, "train") if row.id not in labelled]
        rows = random.Random(0).sample(rows, min(len(rows), _LONG_TEXTS_A_SOURCE))
        texts += (at_most_words(row.text, _LONG_WORDS) for row in rows)
    return [Labelled(text, [], cache) for text in texts]


def _count_slots(job: Labelled) -> tuple[list[str], int]:
    text = _read(job)
    return [place.slot.lemma for place in text.places], len(text.words)


def _examples(job: Labelled) -> list[tuple[np.ndarray, np.ndarray, int, str]]:
    analyzer = get_analyzer()
    found = list(labelled_swaps(_read(job), job.labels, analyzer))
    if not found:
        return []
    swaps, labels = zip(*found, strict=True)
    rows = zip(measures(swaps, analyzer.lexicon, analyzer.encoder), term_hashes(swaps), labels, strict=True)
    return [(numeric, hashed, label.verdict, label.sheet) for numeric, hashed, label in rows]


def _reference_sample(job: Labelled) -> Sample:
    return reference_sample(job.text, get_analyzer().tabulate(_read(job)))


def _real_samples(job: Labelled) -> list[Sample]:
    return real_samples(job.text, get_analyzer().tabulate(_read(job)))


def _read(job: Labelled) -> ReadText:
    path = job.cache / hashlib.sha256(job.text.encode()).hexdigest()
    if not path.exists():
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(pickle.dumps(get_analyzer().read(get_analyzer().parse(job.text))))
        draft.replace(path)
    text: ReadText = pickle.loads(path.read_bytes())
    return text


def _cache_folder(root: Path) -> Path:
    """A reading holds only as long as the lexicon does. Delete the cache after a change to the code."""
    digest = hashlib.sha256(b"".join((DATA / name).read_bytes() for name in ("lexicon.tsv", "phrases.tsv")))
    folder = root / digest.hexdigest()[:16]
    folder.mkdir(parents=True, exist_ok=True)
    return folder


if __name__ == "__main__":
    main()
