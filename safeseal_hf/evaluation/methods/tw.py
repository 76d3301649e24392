"""TW (Yang et al., 2023), from its description: words that hash to 0 give way to synonyms that hash to 1."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import torch
from transformers import AutoModelForMaskedLM, AutoTokenizer

from ...text.edits import apply_replacements
from ...text.language import FUNCTION_WORDS
from ...text.segments import sentences
from ...text.spelling import cased_like
from ..language_models import Generator
from ..loading import load_quietly
from .interface import Editing, binomial_tail, number_for
from .words import SentenceEncoder, Word, words_in

_PROPOSER = "google-bert/bert-base-cased"
_DROPOUT, _PROPOSALS = 0.3, 32
_LEAST_WORD_SIMILARITY, _LEAST_SENTENCE_SIMILARITY = 0.6, 0.8
_STEM = 5


class Tw(Editing):
    name = "tw"
    note = "Written from its description. MiniLM weighs words and sentences, in place of GloVe and RoBERTa-large-MNLI."
    is_stand_in = True

    def prepare(self, texts: Sequence[str], generator: Generator) -> None:
        self._tokenizer: Any = AutoTokenizer.from_pretrained(_PROPOSER)
        self._model = load_quietly(AutoModelForMaskedLM, _PROPOSER, generator.device)
        self._encoder = SentenceEncoder(generator.device)

    def mark(self, text: str, key: int) -> str:
        torch.manual_seed(key)
        words, changes, before = words_in(text), [], ""
        for first, last in sentences(text):
            for word in (word for word in words if first <= word.start and word.end <= last):
                new = word.text
                if before and word.is_content and not _bit(key, before, new):
                    left, right = text[first : word.start], text[word.end : last]
                    old = text[word.start : word.end]
                    options = [one for one in self._proposals(left, old, right) if _bit(key, before, one)]
                    if (new := self._closest(left, word, right, options)) != word.text:
                        changes.append((word.start, word.end, cased_like(old, new)))
                before = new
        return apply_replacements(text, changes)[0]

    def p_values(self, text: str, keys: Sequence[int]) -> list[float]:
        """Each pair of words counts once."""
        pairs = {(before.text, word.text) for before, word in pairwise(words_in(text)) if word.is_content}
        return [binomial_tail(sum(_bit(key, *pair) for pair in pairs), len(pairs), 0.5) for key in keys]

    @torch.inference_mode()
    def _proposals(self, left: str, word: str, right: str) -> list[str]:
        """BERT sees the word with part of its embedding dropped, and so keeps near its meaning."""
        inputs = self._tokenizer(left + word + right, truncation=True, return_tensors="pt").to(self._model.device)
        at = inputs.char_to_token(len(left))
        if at is None or at != inputs.char_to_token(len(left + word) - 1):
            return []
        embedded = self._model.get_input_embeddings()(inputs["input_ids"])
        embedded[0, at] = torch.nn.functional.dropout(embedded[0, at], _DROPOUT)
        logits = self._model.cls(self._model.bert(inputs_embeds=embedded).last_hidden_state[0, at])
        tokens = self._tokenizer.convert_ids_to_tokens(logits.topk(_PROPOSALS).indices.tolist())
        words = dict.fromkeys(token.lower() for token in tokens if token.isalpha())
        stem = word.lower()[:_STEM]
        return [one for one in words if one not in FUNCTION_WORDS and not stem.startswith(one[: len(stem)])]

    def _closest(self, left: str, word: Word, right: str, options: Sequence[str]) -> str:
        if not options:
            return word.text
        likeness, best = max(zip(self._encoder.similarities(word.text, options), options, strict=True))
        if likeness < _LEAST_WORD_SIMILARITY:
            return word.text
        (in_sentence,) = self._encoder.similarities(left + word.text + right, [left + best + right])
        return best if in_sentence >= _LEAST_SENTENCE_SIMILARITY else word.text


def _bit(key: int, before: str, word: str) -> int:
    return number_for(key, before, word) & 1
