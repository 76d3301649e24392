"""How close marked text stays to its original, by the paper's three measures."""

import re
from collections.abc import Callable, Iterator, Sequence
from difflib import SequenceMatcher
from functools import cache, lru_cache
from typing import Any

import numpy as np
import torch
from nltk.metrics.distance import edit_distance
from transformers import AutoModel, AutoTokenizer

from ..models.parser import parsing
from ..models.similarity import get_similarity
from ..text.edits import Replacement
from .loading import load_quietly
from .metrics import Metric


class _PairMetric(Metric):
    """A metric that takes changed texts as predictions, and their originals as references."""

    column_types = ("string", "string")


class BertScore(_PairMetric):
    """BERTScore F1 between changed texts and their originals. Call `compute` with these arguments.

    The defaults are those of `bert-score` for English: no idf weights and no rescaling. A text is cut off at the
    model's longest input.

    Args:
        predictions: The changed texts.
        references: Their originals.
        model: The encoder's Hub id or folder. It is "FacebookAI/roberta-large" by default.
        layer: The layer whose states are compared. It is 17 by default.
        device: Where the encoder runs. It is "cpu" by default.

    Returns:
        A dictionary with `bertscore`, the mean F1. Equal texts score 1, and an empty one 0.

    Example:
        >>> BertScore().compute(predictions=["A large house."], references=["A big house."])  # doctest: +SKIP
    """

    def _compute(
        self,
        predictions: Sequence[str],
        references: Sequence[str],
        model: str = "FacebookAI/roberta-large",
        layer: int = 17,
        device: str = "cpu",
    ) -> dict[str, float]:
        embed = _embedder(model, layer, device)
        scores = []
        for prediction, reference in zip(predictions, references, strict=True):
            if not prediction.strip() or not reference.strip():
                scores.append(0.0)
                continue
            cosines = embed(prediction) @ embed(reference).T
            precision, recall = cosines.amax(dim=1)[1:-1].mean(), cosines.amax(dim=0)[1:-1].mean()
            scores.append(float(2 * precision * recall / (precision + recall)))
        return {"bertscore": float(np.mean(scores))}


class EntitySimilarity(_PairMetric):
    """Measures how well changed texts keep their originals' named entities. Call `compute` with these arguments.

    Entities are matched greedily, and a match scores the mean of its cosine and Levenshtein similarities. A text's
    score is the sum over its matches, divided by the number of distinct entities in both versions.

    Args:
        predictions: The changed texts.
        references: Their originals.

    Returns:
        A dictionary with `entity_similarity`, the mean score. It is 1 where no entity changed.

    Example:
        >>> EntitySimilarity().compute(predictions=["Paris is large."], references=["Paris is big."])
        {'entity_similarity': 1.0}
    """

    def _compute(self, predictions: Sequence[str], references: Sequence[str]) -> dict[str, float]:
        scores = [
            _overlap(_entities(one), _entities(other)) for one, other in zip(predictions, references, strict=True)
        ]
        return {"entity_similarity": float(np.mean(scores))}


class Deviation(_PairMetric):
    """The paper's deviation: how far a changed word moves its sentence's meaning. Call `compute` with these arguments.

    Each change scores 1 minus the similarity of its sentence before and after it. A text scores the mean of these.

    Args:
        predictions: The changed texts.
        references: Their originals.
        device: Where the sentence encoder runs. It is "cpu" by default.

    Returns:
        A dictionary with `deviation`, the mean over the texts. It is 0 where nothing changed.

    Example:
        >>> Deviation().compute(predictions=["A large house."], references=["A big house."])  # doctest: +SKIP
    """

    def _compute(self, predictions: Sequence[str], references: Sequence[str], device: str = "cpu") -> dict[str, float]:
        similarity, scores = get_similarity(torch.device(device)), []
        for prediction, reference in zip(predictions, references, strict=True):
            after = similarity.after(reference, list(replacements_between(reference, prediction)))
            scores.append(1 - float(np.mean(after or [1.0])))
        return {"deviation": float(np.mean(scores))}


def replacements_between(text: str, other: str) -> Iterator[Replacement]:
    """Yields the (start, end, new text) replacements that turn the words of `text` into those of `other`.

    Where a run of words is replaced by as many, each word is a replacement of its own.
    """
    words, others = list(re.finditer(r"\S+", text)), other.split()
    matcher = SequenceMatcher(None, [word[0] for word in words], others, autojunk=False)
    for kind, first, last, new_first, new_last in matcher.get_opcodes() if words else ():
        old, new = words[first:last], others[new_first:new_last]
        if kind == "insert" and first:
            yield words[first - 1].end(), words[first - 1].end(), " ".join(["", *new])
        elif kind == "insert":
            yield words[0].start(), words[0].start(), " ".join([*new, ""])
        elif kind == "replace" and len(old) == len(new):
            yield from ((*word.span(), one) for word, one in zip(old, new, strict=True))
        elif kind != "equal":
            yield old[0].start(), old[-1].end(), " ".join(new)


@cache
def _embedder(model: str, layer: int, device: str) -> Callable[[str], torch.Tensor]:
    tokenizer: Any = AutoTokenizer.from_pretrained(model)
    encoder = load_quietly(AutoModel, model, device, num_hidden_layers=layer, add_pooling_layer=False)

    @lru_cache(maxsize=256)  # An original is set beside many versions of itself.
    @torch.inference_mode()
    def embed(text: str) -> torch.Tensor:
        inputs = tokenizer(" " + text.strip(), truncation=True, return_tensors="pt").to(device)
        return torch.nn.functional.normalize(encoder(**inputs).last_hidden_state[0], dim=1)

    return embed


def _entities(text: str) -> set[str]:
    with parsing() as parser:
        return {entity.text for entity in parser(text).ents}


def _overlap(ours: set[str], theirs: set[str]) -> float:
    """Scores two sets of entities from 0 to 1, by matching the most alike first."""
    total, left, right = float(len(ours & theirs)), ours - theirs, theirs - ours
    for score, one, other in sorted(((_likeness(a, b), a, b) for a in left for b in right), reverse=True):
        if one in left and other in right:
            total += score
            left, right = left - {one}, right - {other}
    return total / len(ours | theirs) if ours | theirs else 1.0


def _likeness(one: str, other: str) -> float:
    """The mean of two entities' cosine and Levenshtein similarity. The paper names no embedding, so words serve."""
    words, other_words = set(one.lower().split()), set(other.lower().split())
    cosine = len(words & other_words) / max(1, len(words) * len(other_words)) ** 0.5
    return float(cosine + 1 - edit_distance(one, other) / max(len(one), len(other))) / 2
