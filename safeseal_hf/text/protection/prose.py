"""Telling running prose from code and data by its look."""

import re

from ..language import ANY_FUNCTION_WORDS

_SAMPLE = 1_000
_TAG = re.compile(r"</?[A-Za-z][^<>]*>")
_WORDY = re.compile(r"[(\"“‘'*]{0,4}(?:[^\W\d_]+(?:['’—–-][^\W\d_]+)*|[$£€]?\d[\d,.]*%?)[)\"”’'*.,;:!?]{0,6}")
_SENTENCE_END = re.compile(r"[a-z)][.!?][\"”’')*]{0,3}(?:\s|$)")
_LEAST_WORDY_SHARE = 0.75
_LEAST_FUNCTION_SHARE = 0.12


def without_tags(text: str) -> str:
    return _TAG.sub(" ", text)


def reads_as_prose(text: str, fewest: int) -> bool:
    """Whether a text begins with at least `fewest` plain words, with few symbols and some function words among them."""
    chunks = without_tags(text[:_SAMPLE]).split()
    words = [chunk.lower() for chunk in chunks if _WORDY.fullmatch(chunk)]
    function_words = sum(word in ANY_FUNCTION_WORDS for word in words)
    return len(words) >= max(fewest, _LEAST_WORDY_SHARE * len(chunks)) and (
        function_words >= _LEAST_FUNCTION_SHARE * len(words)
    )


def reads_as_sentences(text: str, fewest: int) -> bool:
    """The same, and it also opens with a capital or ends a sentence somewhere, as commands and queries do not."""
    sample = without_tags(text[:_SAMPLE]).strip()
    return reads_as_prose(text, fewest) and (sample[0].isupper() or bool(_SENTENCE_END.search(sample)))
