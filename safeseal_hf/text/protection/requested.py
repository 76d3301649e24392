"""What a caller protects: their own terms, and the words that a reply copies from its prompt."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from ..characters import plain_characters
from ..language import ANY_FUNCTION_WORDS
from ..spans import Range, matches
from .structure import protect_structure

LONGEST_LEAD = 200_000
_TOKEN = re.compile(r"\w[\w\u0300-\u036f]*")
_RUN = 4
_BRIDGED_GAP = 3


class CopyIndex:
    """A text that a reply may copy from. A stream asks it about every sentence, so it is indexed once."""

    def __init__(self, text: str = "", besides: "CopyIndex | None" = None) -> None:
        self._words: list[str] = [*(besides._words if besides else ()), *words_of(text)]
        self.words = frozenset(self._words)

    @cached_property
    def runs(self) -> set[tuple[str, ...]]:
        return {run for size in range(2, _RUN + 1) for _, run in _runs(self._words, size)}


def term_ranges(text: str, terms: Iterable[str | re.Pattern[str]], may_go_on: bool = False) -> Iterator[Range]:
    """Where the patterns match, and where the terms stand as whole words, in any case and spacing.

    At the end of a text that `may_go_on`, a term's first words count for the whole.
    """
    for term in terms:
        if isinstance(term, str):
            words = [_any_spelling(word) for word in term.split()]
            later = "".join(rf"(?:\s+{word}|\s*\Z)" if may_go_on else rf"\s+{word}" for word in words[1:])
            term = re.compile(rf"(?<!\w){words[0]}{later}(?!\w)", re.IGNORECASE)
        yield from matches(term, text)


def _any_spelling(word: str) -> str:
    """A pattern that takes either apostrophe, and accents in either of Unicode's forms."""
    forms = {re.sub("['’]", "['’]", re.escape(unicodedata.normalize(form, word))) for form in ("NFC", "NFD")}
    return f"(?:{'|'.join(sorted(forms))})"


def continued_ranges(text: str, lead: str) -> Iterator[Range]:
    """What `lead` has begun and `text` goes on with: a word, an article's noun, a quotation or a block of code."""
    lead = lead[-LONGEST_LEAD:]
    joined = plain_characters(lead + text)
    if first := _TOKEN.search(text):
        yield first.span()
    for start, end in protect_structure(joined.text).enclosed:
        start, end = joined.source_range(start, end)
        if start < len(lead) < end:
            yield 0, end - len(lead)


def words_of(text: str) -> list[str]:
    return [unicodedata.normalize("NFC", word).lower() for word in _TOKEN.findall(text)]


def copied_ranges(text: str, sources: Sequence[CopyIndex]) -> Iterator[Range]:
    """Runs shared with a source, and the short gaps between them, which are a proofreader's corrections."""
    if not any(source.words for source in sources):
        return
    spans = list(matches(_TOKEN, text))
    words = words_of(text)
    copied = sorted(
        (first, first + size)
        for size in range(2, _RUN + 1)
        for first, run in _runs(words, size)
        if any(run in source.runs for source in sources)
    )
    reached: int | None = None
    for first, last in copied:
        if reached is not None and 0 <= first - reached <= _BRIDGED_GAP:
            first = reached - 1
        reached = max(last, reached or 0)
        yield spans[first][0], spans[last - 1][1]


def _runs(words: list[str], size: int) -> Iterator[tuple[int, tuple[str, ...]]]:
    """The runs too telling to be shared by chance: long ones, and those with two content words."""
    for first in range(len(words) - size + 1):
        run = tuple(words[first : first + size])
        if size == _RUN or sum(word not in ANY_FUNCTION_WORDS for word in run) >= 2:
            yield first, run
