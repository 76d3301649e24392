"""The paper's own figures (Dang et al., 2026), from 7B models on an A100. We did not measure them.

Its detection rate is an accuracy with no false-positive rate. Under attack it falls below 50%, and so reads as the
share of marked texts found.
"""

from typing import NamedTuple

FOUND = "found_at_0.01"


class Reported(NamedTuple):
    task: str
    attack: str
    model: str
    figures: dict[str, float]


REPORTED = (
    Reported(
        "continuations",
        "none",
        "LLaMA-2",
        {"detection_rate": 0.982, "auc": 0.9999, "bertscore": 0.978, "entity_similarity": 0.963}
        | {"deviation": 0.023, "edits": 23, "added_seconds": 3.42},
    ),
    Reported("continuations", "none", "Mistral", {"auc": 0.9937, "bertscore": 0.983}),
    Reported("summaries", "none", "", {"detection_rate": 0.984, "bertscore": 0.977}),
    # It does not say what share of the words was replaced. Its paraphraser is Dipper.
    Reported("continuations", "substitution-30", "", {FOUND: 0.922}),
    Reported("continuations", "paraphrase", "", {FOUND: 0.711}),
    Reported("continuations", "sira", "", {FOUND: 0.192}),
)


def reported(task: str, attack: str) -> dict[str, float]:
    """The first that the paper gives."""
    return next((one.figures for one in REPORTED if (one.task, one.attack) == (task, attack)), {})
