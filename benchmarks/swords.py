"""The fit model against people's judgments of substitutes, in the Swords data set."""

import json
from itertools import pairwise
from pathlib import Path

import numpy as np

from safeseal_hf.lookup.english.analyzer import get_analyzer

_BANDS = (0.0, 0.64, 0.82, 0.94, 1.0)


def agreement_with_people(path: Path) -> dict[str, object]:
    """Compares fits with the share of people who accept a substitute, over those that Swords and the table share."""
    pairs = []
    for line in path.read_text(encoding="utf-8").splitlines():
        target = json.loads(line)
        scores = {substitute["lemma"]: substitute["score"] for substitute in target["substitutes"]}
        # Many targets stand in dialogue, where the marker would make no edit.
        context = target["context"].translate({ord(mark): " " for mark in '"“”'})
        for site in get_analyzer().analyze(context).sites:
            if site.start == target["offset"] and site.end - site.start == len(target["target"]):
                pairs += [(c.fit, scores[c.lemma]) for c in site.candidates if c.fit and c.lemma in scores]
    fits, people = np.array(pairs).T
    accepted = people > 0.5
    report: dict[str, object] = {
        "substitutes": len(pairs),
        "auc": round(float((fits[accepted, None] > fits[None, ~accepted]).mean()), 3),
    }
    for low, high in pairwise(_BANDS):
        band = (fits > low) & (fits <= high)
        report[f"fit {low} to {high}"] = {"count": int(band.sum()), "mean_score": round(float(people[band].mean()), 3)}
    return report
