"""What the baselines that edit words have in common: tagged words, and a sentence encoder."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import torch
from transformers import AutoModel, AutoTokenizer

from ...models.parser import parsing
from ...text.language import FUNCTION_WORDS
from ..loading import load_quietly

SENTENCE_MODEL = "sentence-transformers/all-MiniLM-L6-v2"
_CONTENT = ("NOUN", "VERB", "ADJ", "ADV")
_LONGEST = 128


class Word(NamedTuple):
    start: int
    end: int
    text: str
    """In lower case."""
    pos: str

    @property
    def is_content(self) -> bool:
        return self.pos in _CONTENT and self.text.isalpha() and self.text not in FUNCTION_WORDS


def words_in(text: str) -> list[Word]:
    with parsing() as parser:
        tokens = parser(text, disable=["parser", "ner", "lemmatizer"])
        return [Word(t.idx, t.idx + len(t), t.lower_, t.pos_) for t in tokens if not t.is_space]


class SentenceEncoder:
    def __init__(self, device: str) -> None:
        self.tokenizer: Any = AutoTokenizer.from_pretrained(SENTENCE_MODEL)
        self.model = load_quietly(AutoModel, SENTENCE_MODEL, device)

    def states(self, texts: Sequence[str]) -> torch.Tensor:
        """Each text's mean state."""
        inputs = self.tokenizer(list(texts), padding=True, truncation=True, max_length=_LONGEST, return_tensors="pt")
        mask = inputs.to(self.model.device)["attention_mask"][..., None]
        means: torch.Tensor = (self.model(**inputs).last_hidden_state * mask).sum(dim=1) / mask.sum(dim=1)
        return means

    @torch.inference_mode()
    def similarities(self, text: str, others: Sequence[str]) -> list[float]:
        directions = torch.nn.functional.normalize(self.states([text, *others]))
        return (directions[1:] @ directions[0]).tolist()
