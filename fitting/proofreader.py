"""Fits the marker's second opinion on edits that a blind judge has seen, in texts that the fit model has not.

    python -m fitting.proofreader DATA_FOLDER

It changes which edits a marker chooses, and nothing that a detector reads.
"""

import argparse
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import torch
from safetensors.numpy import save_file
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits

from benchmarks.data_folder import MAIN_SOURCES, read_source
from benchmarks.workers import in_workers
from safeseal_hf.lookup.english.analyzer import get_analyzer
from safeseal_hf.lookup.english.proofreading import proofreader
from safeseal_hf.models.network import Matrix

from .cache import cached
from .fit_model import Examples, sheet_offsets
from .labelled_edits import LABELS, Label, Verdict, read_labels
from .network import Network, minimise

_CONTEXT = 120
_WIDTH, _PENALTY, _STEPS = 8, 80.0, 200
_SPREADS = torch.tensor([0.6, 0.45, 0.3])
"""The prior spread of each hashed feature, in the order of `proofreader.pair_hashes`."""
_HARM = 3.0

_Row = tuple[Matrix, np.ndarray, int, str]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, help="the folder of texts that the labels point into")
    parser.add_argument("--cache", type=Path, default=Path("build/proofreader"), help="a stopped run resumes from here")
    options = parser.parse_args()
    labels = read_labels(LABELS / "judged.tsv", LABELS / "proofread.tsv")
    rows = (row for source in (*MAIN_SOURCES, "domains") for row in read_source(options.data, source, "train"))
    jobs = [(row.text, labels[row.id]) for row in rows if row.id in labels]
    found = in_workers(partial(_cached_rows, cache=options.cache), jobs, "reading")
    examples = Examples(*map(np.array, zip(*(row for rows in found for row in rows), strict=True)))
    save_file(fitted(examples), proofreader.WEIGHTS)


def fitted(examples: Examples) -> dict[str, Matrix]:
    """The most probable weights under Gaussian priors."""
    torch.manual_seed(0)
    inputs, verdicts = torch.from_numpy(examples.numeric), torch.from_numpy(examples.verdicts)
    used, indices = torch.from_numpy(examples.hashed.astype(np.int64)).unique(return_inverse=True)
    spreads = torch.zeros(len(used))
    spreads[indices] = _SPREADS
    network, sparse = Network(inputs, _WIDTH, 1), torch.zeros(len(used), requires_grad=True)
    sheets, offsets = sheet_offsets(examples, 1)
    faults, harm = (verdicts != Verdict.FINE).float(), torch.where(verdicts == Verdict.CHANGED, _HARM, 1.0)

    def loss() -> Tensor:
        logits = (network(inputs) + offsets[sheets] / 4)[:, 0] + (sparse * spreads)[indices].sum(dim=1)
        misfit = binary_cross_entropy_with_logits(logits, faults, harm, reduction="sum")
        return misfit + (sparse.square().sum() + offsets.square().sum() + _PENALTY * network.squared_weights()) / 2

    minimise([sparse, offsets, *network.parameters()], loss, _STEPS)
    terms = (sparse * spreads).detach().numpy()
    return {**network.arrays(), "terms": terms, "term_hashes": used.numpy().astype(np.uint32)}


def _cached_rows(job: tuple[str, Sequence[Label]], cache: Path) -> list[_Row]:
    return cached(cache, repr(job), partial(_rows, *job))


def _rows(text: str, labels: Sequence[Label]) -> list[_Row]:
    """The features of each label whose edit can still be made. Only the sentences around them are read."""
    analyzer, starts = get_analyzer(), [label.start for label in labels]
    first = text.rfind(". ", 0, max(0, min(starts) - _CONTEXT)) + 1
    table = analyzer.analyze(text[first : max(starts) + _CONTEXT])
    offers = {(first + s.start, c.word): (s, c) for s in table.sites for c in s.candidates if c.fit}
    kept = [label for label in labels if (label.start, label.replacement) in offers]
    if not (made := [offers[label.start, label.replacement] for label in kept]):
        return []
    numeric = proofreader.measures(table.text.clean.text, made, analyzer.encoder)
    features = zip(numeric, proofreader.pair_hashes(made), strict=True)
    return [(*one, int(label.verdict), label.sheet) for one, label in zip(features, kept, strict=True)]


if __name__ == "__main__":
    main()
