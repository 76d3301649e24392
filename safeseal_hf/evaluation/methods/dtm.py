"""DeepTextMark (Munyer et al., 2024), from its description: one swap a sentence, and a classifier. It has no key."""

from collections.abc import Sequence
from functools import cached_property
from statistics import mean, pstdev

import torch
from torch import Tensor

from ...errors import SetupError
from ...text.edits import Replacement, apply_replacements
from ...text.segments import sentences
from ...text.spelling import cased_like
from ..language_models import Generator, batches_by_length, fine_tune
from .interface import Editing, normal_tail
from .words import SentenceEncoder, words_in

_MOST_TEXTS, _FEWEST_TEXTS = 160, 8
_EPOCHS, _BATCH, _RATE = 2, 16, 1e-4
_STEM = 4


class Dtm(Editing):
    name = "dtm"
    note = (
        "Written from its description, with MiniLM for word2vec, for the sentence encoder and for the classifier, "
        f"which learns from up to {_MOST_TEXTS * 3 // 4} texts. Its p-value is calibrated on clean unmarked text."
    )
    is_stand_in = True
    keys_a_control = 1

    def prepare(self, texts: Sequence[str], generator: Generator) -> None:
        if len(texts) < _FEWEST_TEXTS:
            raise SetupError(f"Its classifier needs {_FEWEST_TEXTS} texts or more, besides those that are measured.")
        self._texts, self._device = texts[:_MOST_TEXTS], generator.device
        self._encoder = SentenceEncoder(generator.device)
        ids = {word: id for word, id in sorted(self._encoder.tokenizer.vocab.items()) if word.isalpha()}
        self._rows, self._words = {word: row for row, word in enumerate(ids)}, list(ids)
        vectors = self._encoder.model.get_input_embeddings().weight.detach()[list(ids.values())]
        self._vectors = torch.nn.functional.normalize(vectors - vectors.mean(dim=0))

    def mark(self, text: str, key: int) -> str:
        swaps = ((first, self._swap(text[first:last])) for first, last in sentences(text))
        return apply_replacements(text, [(first + swap[0], first + swap[1], swap[2]) for first, swap in swaps if swap])[
            0
        ]

    def p_values(self, text: str, keys: Sequence[int]) -> list[float]:
        centre, spread = self._usual_score
        return [normal_tail((self._score(text) - centre) / spread)] * len(keys)

    def _swap(self, sentence: str) -> Replacement | None:
        """Of each word's nearest neighbour, the one that moves the sentence least."""
        words = [word for word in words_in(sentence) if word.is_content and word.text in self._rows]
        if not words:
            return None
        nearest = (self._vectors[[self._rows[word.text] for word in words]] @ self._vectors.T).topk(10).indices
        swaps = []
        for word, rows in zip(words, nearest.tolist(), strict=True):
            others = (self._words[row] for row in rows if not self._words[row].startswith(word.text[:_STEM]))
            if new := next(others, None):
                swaps.append((word.start, word.end, cased_like(sentence[word.start : word.end], new)))
        versions = [apply_replacements(sentence, [swap])[0] for swap in swaps]
        return max(zip(self._encoder.similarities(sentence, versions), swaps, strict=True))[1] if swaps else None

    @cached_property
    def _classifier(self) -> tuple[SentenceEncoder, torch.nn.Linear]:
        torch.manual_seed(0)
        encoder = SentenceEncoder(self._device)
        head = torch.nn.Linear(encoder.model.config.hidden_size, 1, device=self._device)
        plain = [one for text in self._texts[len(self._texts) // 4 :] for one in _sentences(text)]
        pairs = [(one, marked) for one in plain if (marked := self.mark(one, 0)) != one]

        def loss(batch: Sequence[tuple[str, str]]) -> Tensor:
            logits = head(encoder.states([one for pair in batch for one in pair]))[:, 0]
            labels = torch.tensor([0.0, 1.0] * len(batch), device=self._device)
            return torch.nn.functional.binary_cross_entropy_with_logits(logits, labels)

        epochs = (batches_by_length(pairs, lambda pair: len(pair[0]), _BATCH // 2, seed) for seed in range(_EPOCHS))
        fine_tune(torch.nn.ModuleList([encoder.model, head]), loss, [one for its in epochs for one in its], _RATE)
        return encoder, head

    @cached_property
    def _usual_score(self) -> tuple[float, float]:
        scores = [self._score(text) for text in self._texts[: len(self._texts) // 4]]
        return mean(scores), pstdev(scores) or 1.0

    def _score(self, text: str) -> float:
        encoder, head = self._classifier
        with torch.inference_mode():
            return float(head(encoder.states(_sentences(text) or [""])).sigmoid().mean())


def _sentences(text: str) -> list[str]:
    return [text[first:last] for first, last in sentences(text)]
