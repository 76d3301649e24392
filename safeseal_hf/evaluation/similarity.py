"""How close marked text stays to its original, by the paper's two measures."""

from collections.abc import Sequence
from typing import Any

import datasets
import evaluate
import numpy as np
import torch
from nltk.metrics.distance import edit_distance
from transformers import AutoModel, AutoTokenizer

from ..lookup.parser import load_parser
from ..lookup.spans import Spans
from ..marking.results import Edit

_TEXT_PAIRS = datasets.Features({"predictions": datasets.Value("string"), "references": datasets.Value("string")})


class BertScore(evaluate.Metric):  # type: ignore[misc]
    """Mean F1 with the `bert-score` defaults for English: roberta-large, layer 17, no idf, not rescaled."""

    def _info(self) -> evaluate.MetricInfo:
        return evaluate.MetricInfo(description="BERTScore", citation="", features=_TEXT_PAIRS)

    def _compute(
        self,
        predictions: Sequence[str],
        references: Sequence[str],
        model: str = "FacebookAI/roberta-large",
        layer: int = 17,
    ) -> dict[str, float]:
        tokenizer: Any = AutoTokenizer.from_pretrained(model)
        encoder = AutoModel.from_pretrained(model, num_hidden_layers=layer, add_pooling_layer=False).eval()

        @torch.inference_mode()
        def embed(text: str) -> torch.Tensor:
            inputs = tokenizer(" " + text.strip(), truncation=True, return_tensors="pt")
            return torch.nn.functional.normalize(encoder(**inputs).last_hidden_state[0], dim=1)

        scores = []
        for prediction, reference in zip(predictions, references, strict=True):
            cosines = embed(prediction) @ embed(reference).T
            precision, recall = cosines.amax(dim=1)[1:-1].mean(), cosines.amax(dim=0)[1:-1].mean()
            scores.append(float(2 * precision * recall / (precision + recall)))
        return {"bertscore": float(np.mean(scores))}


class EntitySimilarity(evaluate.Metric):  # type: ignore[misc]
    """Greedy matches of entities, each the mean of cosine and Levenshtein similarity, over the union's size."""

    def _info(self) -> evaluate.MetricInfo:
        return evaluate.MetricInfo(description="Entity similarity", citation="", features=_TEXT_PAIRS)

    def _compute(self, predictions: Sequence[str], references: Sequence[str]) -> dict[str, float]:
        scores = [
            _overlap(_entities(one), _entities(other)) for one, other in zip(predictions, references, strict=True)
        ]
        return {"entity_similarity": float(np.mean(scores))}


def edits_in_entities_or_numbers(text: str, edits: Sequence[Edit]) -> int:
    """By a parse of the whole text as it was given, which need not agree with the marker's parse in blocks."""
    tokens = (token for token in load_parser()(text) if token.ent_type_ or token.like_num)
    spans = Spans((token.idx, token.idx + len(token)) for token in tokens)
    return sum(spans.overlaps(edit.start, edit.end) for edit in edits)


def _entities(text: str) -> set[str]:
    return {entity.text for entity in load_parser()(text).ents}


def _overlap(ours: set[str], theirs: set[str]) -> float:
    total, left, right = float(len(ours & theirs)), ours - theirs, theirs - ours
    for score, one, other in sorted(((_likeness(a, b), a, b) for a in left for b in right), reverse=True):
        if one in left and other in right:
            total += score
            left, right = left - {one}, right - {other}
    return total / len(ours | theirs) if ours | theirs else 1.0


def _likeness(one: str, other: str) -> float:
    """The paper names no embedding for the cosine, so it is taken over the entities' words."""
    words, other_words = set(one.lower().split()), set(other.lower().split())
    cosine = len(words & other_words) / max(1, len(words) * len(other_words)) ** 0.5
    return float(cosine + 1 - edit_distance(one, other) / max(len(one), len(other))) / 2
