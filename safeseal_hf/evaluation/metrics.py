"""How well a score tells marked text from the rest."""

from collections.abc import Sequence

import datasets
import evaluate
import numpy as np

_SCORES = datasets.Features({"predictions": datasets.Value("float64"), "references": datasets.Value("int64")})


class DetectionRates(evaluate.Metric):  # type: ignore[misc]
    """Takes a score for each text, higher where it is likelier marked, and a reference of 1 where it is."""

    def __init__(self) -> None:
        super().__init__(keep_in_memory=True)

    def _info(self) -> evaluate.MetricInfo:
        return evaluate.MetricInfo(description="Detection rates", citation="", features=_SCORES)

    def _compute(
        self, predictions: Sequence[float], references: Sequence[int], threshold: float = 0.0
    ) -> dict[str, float]:
        """`found`, `false_positives` and the paper's `detection_rate` count the scores above `threshold`."""
        scores, is_marked = np.array(predictions), np.array(references) == 1
        marked, others = scores[is_marked], np.sort(scores[~is_marked])
        if not len(marked) or not len(others):
            raise ValueError("Detection rates need texts both with and without the mark.")
        found, false_positives = float(np.mean(marked > threshold)), float(np.mean(others > threshold))
        beaten = np.searchsorted(others, marked, "left") + np.searchsorted(others, marked, "right")
        return {
            "marked": len(marked),
            "not_marked": len(others),
            "found": found,
            "false_positives": false_positives,
            "detection_rate": (found + 1 - false_positives) / 2,
            "auc": float(beaten.mean() / 2 / len(others)),
            "found_at_1_percent": float(np.mean(marked > others[-1 - len(others) // 100])),
        }
