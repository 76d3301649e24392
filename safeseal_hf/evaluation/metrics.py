"""Metrics for how well a score separates marked from unmarked text, and for the time that marking adds."""

from collections.abc import Sequence

import datasets
import evaluate
import numpy as np

_FEWEST_FOR_A_TENTH = 1_000


class Metric(evaluate.Metric):  # type: ignore[misc]
    """The base of this package's metrics: an `evaluate.Metric` that writes no cache files."""

    column_types: tuple[str, str]
    """The `datasets` types of the predictions and of the references."""

    def __init__(self) -> None:
        super().__init__(keep_in_memory=True)

    def _info(self) -> evaluate.MetricInfo:
        predictions, references = map(datasets.Value, self.column_types)
        features = datasets.Features({"predictions": predictions, "references": references})
        return evaluate.MetricInfo(description=self.__doc__, citation="", features=features)


class DetectionRates(Metric):
    """Measures how well a detector's scores separate marked texts from the rest. Call `compute` with these arguments.

    Args:
        predictions: A score for each text, higher where it is more likely marked.
        references: 1 for each marked text, else 0. Both must occur.
        threshold: The score above which a text counts as detected. It is 0 by default.

    Returns:
        A dictionary. `marked` and `not_marked` count the texts. At `threshold`, `found` is the true-positive rate,
        `false_positives` the false-positive rate, and `detection_rate` the paper's balanced accuracy. `auc` is the
        area under the ROC curve. `found_at_1_percent` is the true-positive rate at 1% false positives, and
        `found_at_0.1_percent` is added where there are 1,000 unmarked texts or more.

    Example:
        >>> rates = DetectionRates().compute(predictions=[2.0, -1.0, -2.0, -3.0], references=[1, 1, 0, 0])
        >>> rates["found"], rates["false_positives"], rates["auc"]
        (0.5, 0.0, 1.0)
    """

    column_types = ("float64", "int64")

    def _compute(
        self, predictions: Sequence[float], references: Sequence[int], threshold: float = 0.0
    ) -> dict[str, float]:
        scores, is_marked = np.array(predictions), np.array(references) == 1
        marked, others = scores[is_marked], np.sort(scores[~is_marked])
        if not len(marked) or not len(others):
            raise ValueError("Detection rates need texts both with and without the mark.")
        found, false_positives = float(np.mean(marked > threshold)), float(np.mean(others > threshold))
        beaten = np.searchsorted(others, marked, "left") + np.searchsorted(others, marked, "right")
        rates = {
            "marked": len(marked),
            "not_marked": len(others),
            "found": found,
            "false_positives": false_positives,
            "detection_rate": (found + 1 - false_positives) / 2,
            "auc": float(beaten.mean() / 2 / len(others)),
            "found_at_1_percent": float(np.mean(marked > others[-1 - len(others) // 100])),
        }
        if len(others) >= _FEWEST_FOR_A_TENTH:
            rates["found_at_0.1_percent"] = float(np.mean(marked > others[-1 - len(others) // 1_000]))
        return rates


class AddedTime(Metric):
    """Measures how much time the watermark adds to producing a text. Call `compute` with these arguments.

    Args:
        predictions: The seconds that each text took with the watermark.
        references: The seconds that it took without, or 0 if the text was at hand.

    Returns:
        A dictionary with the mean `added_seconds` and, unless the references are all 0, the `overhead`: those
        seconds as a share of the time without the watermark.

    Example:
        >>> AddedTime().compute(predictions=[2.5, 2.5], references=[2.0, 2.0])
        {'added_seconds': 0.5, 'overhead': 0.25}
    """

    column_types = ("float64", "float64")

    def _compute(self, predictions: Sequence[float], references: Sequence[float]) -> dict[str, float]:
        added, plain = float(np.mean(predictions) - np.mean(references)), float(np.mean(references))
        return {"added_seconds": added, **({"overhead": added / plain} if plain else {})}
