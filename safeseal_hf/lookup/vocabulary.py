"""RoBERTa's tokenizer."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from tokenizers import Tokenizer

from ..schemes import Model
from .hub_files import model_file
from .spans import Range

FIRST, LAST, MASK = 0, 2, 50264


class Vocabulary:
    def __init__(self, model: Model) -> None:
        self._tokenizer = Tokenizer.from_file(str(model_file(model, "tokenizer.json")))
        self._tokenizer.no_truncation()
        self._tokenizer.encode_special_tokens = True  # "<mask>" in a text is text.

    def is_known(self, word: str) -> bool:
        return self._tokenizer.token_to_id(f"Ġ{word}") is not None

    def spelling(self, token: int) -> str:
        return str(self._tokenizer.decode([token]))

    def tokenize(self, text: str, slots: Sequence[Range] = ()) -> tuple[list[int], list[Range]]:
        """The text's tokens, and those that each slot covers."""
        encoding = self._tokenizer.encode(text, add_special_tokens=False)
        starts, ends = zip(*encoding.offsets, strict=True)
        return encoding.ids, [(bisect_right(ends, start), bisect_left(starts, end)) for start, end in slots]
