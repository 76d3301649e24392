"""RoBERTa's tokenizer."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from tokenizers import Tokenizer

from ..text.spans import Range
from .checkpoints import Checkpoint, model_file

FIRST, LAST, MASK = 0, 2, 50264


class Vocabulary:
    """Turns text into a checkpoint's token ids, and back."""

    def __init__(self, model: Checkpoint) -> None:
        self._tokenizer = Tokenizer.from_file(str(model_file(model, "tokenizer.json")))
        self._tokenizer.no_truncation()
        self._tokenizer.encode_special_tokens = True  # "<mask>" in a text is text.

    def is_known(self, word: str) -> bool:
        """Whether the word, after a space, is a single token, as common English words are."""
        return self._tokenizer.token_to_id(f"Ġ{word}") is not None

    def spelling(self, token: int) -> str:
        return str(self._tokenizer.decode([token]))

    def tokenize(self, text: str, spans: Sequence[Range] = ()) -> tuple[list[int], list[Range]]:
        """The text's token ids, and the range of tokens that each span covers."""
        encoding = self._tokenizer.encode(text, add_special_tokens=False)
        starts, ends = zip(*encoding.offsets, strict=True)
        return encoding.ids, [(bisect_right(ends, start), bisect_left(starts, end)) for start, end in spans]
