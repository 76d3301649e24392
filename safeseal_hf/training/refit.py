"""Rebuilds everything that is derived from the lexicon and the labels: forms, rates, fit model and detection weights.

    python -m safeseal_hf.training.refit DATA_FOLDER labels/edits.tsv

It overwrites the package's data files, and so changes scheme `v1`. Run it in a checkout.
"""

import argparse
import hashlib
import os
import pickle
import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from safetensors.numpy import save_file

from ..evaluation.corpus import MAIN_SOURCES, first_words, read_source
from ..evaluation.trials import throwaway_key
from ..evaluation.workers import in_workers
from ..evidence import links
from ..evidence.weighing import rank_under
from ..lookup import fit
from ..lookup.analyzer import get_analyzer
from ..lookup.data_files import DATA, write_rows
from ..lookup.features import measures, term_hashes
from ..lookup.reader import ReadText
from ..marking.limits import Request
from ..marking.marker import mark_table
from ..schemes import V1
from .fit_model import fit_edits
from .forms import write_forms
from .labels import Label, labelled_part, labelled_swaps, read_labels
from .link_model import Sample, fit_links

_LINK_TEXTS_A_SOURCE = 330
_LINK_LENGTHS = (150, 150, 300)
_LINK_STRENGTHS = ("balanced",) * 6 + ("light", "strong")


@dataclass(frozen=True)
class Labelled:
    text: str
    labels: list[Label]
    cache: Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of texts that the labels point into")
    parser.add_argument("labels", type=Path)
    parser.add_argument("--cache", type=Path, default=Path("build/refit"), help="a stopped run resumes from here")
    parser.add_argument("--only-links", action="store_true", help="refit the detection weights alone")
    options = parser.parse_args()
    labels = read_labels(options.labels)
    if not options.only_links:
        write_forms()
        rows = [row for source in (*MAIN_SOURCES, "domains") for row in read_source(options.data, source, "train")]
        cache = _cache_folder(options.cache)
        jobs = [Labelled(labelled_part(r.text, labels[r.id]), labels[r.id], cache) for r in rows if r.id in labels]
        _write_rates(jobs)
        _write_fit_model(jobs)
    samples = in_workers(_marked_sample, _link_jobs(options.data, set(labels)), "marking")
    save_file(fit_links(samples), links.WEIGHTS)


def _write_rates(jobs: Sequence[Labelled]) -> None:
    counts = in_workers(_count_slots, jobs, "reading")
    lemmas, words = Counter(lemma for found, _ in counts for lemma in found), sum(length for _, length in counts)
    rows = [[lemma, f"{10_000 * count / words:.2f}"] for lemma, count in lemmas.items()]
    write_rows(DATA / "rates.tsv", ["lemma", "rate"], rows)


def _write_fit_model(jobs: Sequence[Labelled]) -> None:
    examples = [example for found in in_workers(_examples, jobs, "features") for example in found]
    numeric, hashed, verdicts = zip(*examples, strict=True)
    save_file(fit_edits(np.array(numeric, dtype=np.float32), np.array(hashed), np.array(verdicts)), fit.WEIGHTS)
    print(f"Fitted on {len(examples):,} of {sum(len(job.labels) for job in jobs):,} labels.")


def _link_jobs(data: Path, labelled: set[str]) -> list[tuple[str, str, str]]:
    """Unlabelled texts only: on the others the fit model is surer than it will ever be in use.

    They are marked with the detection weights as they stand, since the marker stops where those are satisfied.
    """
    chance, jobs = random.Random(0), []
    for source in MAIN_SOURCES:
        rows = [row for row in read_source(data, source, "train") if row.id not in labelled]
        for row in chance.sample(rows, min(len(rows), _LINK_TEXTS_A_SOURCE)):
            text = first_words(row.text, chance.choice(_LINK_LENGTHS)) or row.text
            jobs.append((row.id, text, chance.choice(_LINK_STRENGTHS)))
    return jobs


def _count_slots(job: Labelled) -> tuple[list[str], int]:
    text = _read(job)
    return [place.slot.lemma for place in text.places], len(text.words)


def _examples(job: Labelled) -> list[tuple[list[float], list[int], int]]:
    analyzer = get_analyzer(V1.name)
    swaps = labelled_swaps(_read(job), job.labels, analyzer)
    return [(measures(swap, analyzer.lexicon, analyzer.encoder), term_hashes(swap), verdict) for swap, verdict in swaps]


def _marked_sample(job: tuple[str, str, str]) -> Sample:
    row_id, text, strength = job
    analyzer, rank = get_analyzer(V1.name), rank_under(throwaway_key("links", row_id), V1.name)
    marked = mark_table(Request(text), analyzer.analyze(text), rank, V1.strength(strength), analyzer)
    table = analyzer.analyze(marked.text, skip_repeats=True)
    pairs, features = links.meetings_in(table.sites, table.word_count)
    return Sample(pairs, features, {lemma: rank(lemma) for pair in pairs for lemma in pair})


def _read(job: Labelled) -> ReadText:
    path = job.cache / hashlib.sha256(job.text.encode()).hexdigest()
    if not path.exists():
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(pickle.dumps(get_analyzer(V1.name).read(job.text)))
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
