"""What a caller protects: their own terms, and the words that a reply copies from its prompt."""

import re
from collections.abc import Iterable, Iterator

from ..language import FUNCTION_WORDS
from ..spans import Range, matches
from .structure import protect_structure

_LONGEST_LEAD = 200_000
_TOKEN = re.compile(r"\w+")
_RUN = 4
_BRIDGED_GAP = 3


def term_ranges(text: str, terms: Iterable[str | re.Pattern[str]]) -> Iterator[Range]:
    """Where the patterns match, and where the terms stand as whole words, in any case and spacing."""
    for term in terms:
        if isinstance(term, str):
            words = (re.sub("['’]", "['’]", re.escape(word)) for word in term.split())
            term = re.compile(r"(?<!\w)" + r"\s+".join(words) + r"(?!\w)", re.IGNORECASE)
        yield from matches(term, text)


def continued_ranges(text: str, lead: str) -> Iterator[Range]:
    """What `lead` has begun and `text` goes on with: a word, an article's noun, a quotation or a block of code."""
    lead = lead[-_LONGEST_LEAD:]
    if first := _TOKEN.search(text):
        yield first.span()
    for start, end in protect_structure(lead + text).enclosed:
        if start < len(lead) < end:
            yield 0, end - len(lead)


def words_of(text: str) -> list[str]:
    return [word.lower() for word in _TOKEN.findall(text)]


def copied_ranges(text: str, prompt: str) -> Iterator[Range]:
    """Runs shared with the prompt, and the short gaps between them, which are a proofreader's corrections."""
    source = words_of(prompt)
    known = {run for size in range(2, _RUN + 1) for _, run in _runs(source, size)}
    spans = list(matches(_TOKEN, text))
    words = words_of(text)
    copied = sorted(
        (first, first + size) for size in range(2, _RUN + 1) for first, run in _runs(words, size) if run in known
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
        if size == _RUN or sum(word not in FUNCTION_WORDS for word in run) >= 2:
            yield first, run
