"""How well a score tells marked text from the rest, and what the mark costs in time."""

from collections.abc import Sequence

import datasets
import evaluate
import numpy as np

_FEWEST_FOR_A_TENTH = 1_000


class Metric(evaluate.Metric):  # type: ignore[misc]
    """An `evaluate` module that writes no cache files."""

    column_types: tuple[str, str]
    """Of the predictions and of the references."""

    def __init__(self) -> None:
        super().__init__(keep_in_memory=True)

    def _info(self) -> evaluate.MetricInfo:
        predictions, references = map(datasets.Value, self.column_types)
        features = datasets.Features({"predictions": predictions, "references": references})
        return evaluate.MetricInfo(description=self.__doc__, citation="", features=features)


class DetectionRates(Metric):
    """Takes a score for each text, higher where it is likelier marked, and a reference of 1 where it is."""

    column_types = ("float64", "int64")

    def _compute(
        self, predictions: Sequence[float], references: Sequence[int], threshold: float = 0.0
    ) -> dict[str, float]:
        """`found`, `false_positives` and the paper's `detection_rate` count the scores above `threshold`.

        The rates at 1% and 0.1% take their thresholds from the texts without the mark. The second needs 1,000 of them.
        """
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
    """Takes the seconds that each text took with the mark, and as references the seconds without it."""

    column_types = ("float64", "float64")

    def _compute(self, predictions: Sequence[float], references: Sequence[float]) -> dict[str, float]:
        """Where the text was at hand and the references are 0, there is no `overhead`."""
        added, plain = float(np.mean(predictions) - np.mean(references)), float(np.mean(references))
        return {"added_seconds": added, **({"overhead": added / plain} if plain else {})}
