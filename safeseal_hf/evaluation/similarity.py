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

from ..lookup.changes import Change
from ..lookup.loading import load_quietly
from ..lookup.parser import load_parser
from ..lookup.similarity import get_similarity
from ..lookup.spans import Spans
from ..marking.results import Edit
from .metrics import Metric


class _PairMetric(Metric):
    """Takes changed texts as predictions, and their originals as references."""

    column_types = ("string", "string")


class BertScore(_PairMetric):
    """Mean F1 with the `bert-score` defaults for English: roberta-large, layer 17, no idf, not rescaled."""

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
    """Greedy matches of entities, each the mean of cosine and Levenshtein similarity, over the union's size."""

    def _compute(self, predictions: Sequence[str], references: Sequence[str]) -> dict[str, float]:
        scores = [
            _overlap(_entities(one), _entities(other)) for one, other in zip(predictions, references, strict=True)
        ]
        return {"entity_similarity": float(np.mean(scores))}


class Deviation(_PairMetric):
    """The mean over a text's changed words of 1 less the similarity of the sentence before and after that change."""

    def _compute(self, predictions: Sequence[str], references: Sequence[str], device: str = "cpu") -> dict[str, float]:
        similarity, scores = get_similarity(torch.device(device)), []
        for prediction, reference in zip(predictions, references, strict=True):
            after = similarity.after(reference, list(changes_between(reference, prediction)))
            scores.append(1 - float(np.mean(after or [1.0])))
        return {"deviation": float(np.mean(scores))}


def changes_between(text: str, other: str) -> Iterator[Change]:
    """Word for word where as many go as come."""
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


def edits_in_entities_or_numbers(text: str, edits: Sequence[Edit]) -> int:
    """By a parse of the whole text as it was given, which need not agree with the marker's parse in blocks."""
    tokens = (token for token in load_parser()(text) if token.ent_type_ or token.like_num)
    spans = Spans((token.idx, token.idx + len(token)) for token in tokens)
    return sum(spans.overlaps(edit.start, edit.end) for edit in edits)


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
