"""Rebuilds everything that is derived from the lexicon and the labels: forms, rates, fit model and detection weights.

    python -m fitting.refit DATA_FOLDER

It overwrites the package's data files, and so changes scheme `v1`. Run it in a checkout.
"""

import argparse
import hashlib
import random
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from safetensors.numpy import save_file

from benchmarks.data_folder import MAIN_SOURCES, read_source
from benchmarks.workers import in_workers
from safeseal_hf.evaluation.corpus import at_most_words
from safeseal_hf.lookup.english import fit
from safeseal_hf.lookup.english.analyzer import get_analyzer
from safeseal_hf.lookup.english.data_files import DATA
from safeseal_hf.lookup.english.features import feature_hashes, measures
from safeseal_hf.lookup.reader import ReadText
from safeseal_hf.lookup.table import sites_in
from safeseal_hf.schemes.v1.preference import links

from .cache import cached
from .fit_model import Examples, fit_edits
from .forms import write_forms, write_rows
from .labelled_edits import LABELS, Label, labelled_part, labelled_queries, read_labels
from .link_model import Sample, fit_links
from .reference_marks import real_samples, reference_sample

_LONG_TEXTS_A_SOURCE, _LONG_WORDS = 90, 300


@dataclass(frozen=True)
class Labelled:
    """A worker's job: a text, its labels if it has any, and the folder that caches its `ReadText`."""

    text: str
    labels: list[Label]
    cache: Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of texts that the labels point into")
    parser.add_argument("--cache", type=Path, default=Path("build/refit"), help="a stopped run resumes from here")
    parser.add_argument("--only-links", action="store_true", help="refit the detection weights alone")
    options = parser.parse_args()
    cache = _cache_folder(options.cache)
    labels = read_labels(LABELS / "edits.tsv", LABELS / "graded.tsv")
    judged = _joined(options.data, read_labels(LABELS / "judged.tsv"), cache)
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
    """Joins the labels to their texts in the data folder."""
    rows = [row for source in (*MAIN_SOURCES, "domains") for row in read_source(data, source, "train")]
    return [
        Labelled(labelled_part(row.text, labels[row.id]), labels[row.id], cache) for row in rows if row.id in labels
    ]


def _write_rates(jobs: Sequence[Labelled]) -> None:
    """Writes how often each lemma is a site, per 10,000 words."""
    counts = in_workers(_count_sites, jobs, "reading")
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


def _count_sites(job: Labelled) -> tuple[list[str], int]:
    text = _read(job)
    return [site.lemma for site in sites_in(text)], len(text.words)


def _examples(job: Labelled) -> list[tuple[np.ndarray, np.ndarray, int, str]]:
    analyzer = get_analyzer()
    found = list(labelled_queries(_read(job), job.labels, analyzer))
    if not found:
        return []
    queries, labels = zip(*found, strict=True)
    rows = zip(measures(queries, analyzer.lexicon, analyzer.encoder), feature_hashes(queries), labels, strict=True)
    return [(numeric, hashed, label.verdict, label.sheet) for numeric, hashed, label in rows]


def _reference_sample(job: Labelled) -> Sample:
    return reference_sample(job.text, get_analyzer().tabulate(_read(job)))


def _real_samples(job: Labelled) -> list[Sample]:
    return real_samples(job.text, get_analyzer().tabulate(_read(job)))


def _read(job: Labelled) -> ReadText:
    """Parses a text and runs the encoder over it, or loads the result from the cache."""
    return cached(job.cache, job.text, lambda: get_analyzer().read(get_analyzer().parse(job.text)))


def _cache_folder(root: Path) -> Path:
    """The folder of cached `ReadText`s for the current lexicon. Delete the cache after a change to the code."""
    digest = hashlib.sha256(b"".join((DATA / name).read_bytes() for name in ("lexicon.tsv", "phrases.tsv")))
    return root / digest.hexdigest()[:16]


if __name__ == "__main__":
    main()
