"""WordNet through NLTK, for attacks and for checking the lexicon. Marking and detection do not need it."""

import io
import os
import warnings
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import nltk
from nltk.corpus.reader.wordnet import WordNetCorpusReader

from ..errors import SetupError
from .lexicon import Pair

DEBIAN_FOLDER = Path("/usr/share/wordnet")
_LEXICOGRAPHER_FILES = 45


class _Reader(WordNetCorpusReader):  # type: ignore[misc]
    """Debian's package lacks the list of lexicographer files, whose names we never use."""

    def open(self, file: str) -> Any:
        if file == "lexnames":
            return io.StringIO("".join(f"{index} file{index} 0\n" for index in range(_LEXICOGRAPHER_FILES)))
        return super().open(file)

    def map_wn(self, version: str = "wordnet") -> None:
        """The base class would download another copy, to map this one's ids to."""


@cache
def load_wordnet() -> Any:
    """Debian's copy, else NLTK's."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The multilingual functions")
        if (DEBIAN_FOLDER / "data.noun").is_file():
            nltk.data.path.append(str(DEBIAN_FOLDER))  # NLTK reads from nowhere else.
            return _Reader(str(DEBIAN_FOLDER), None)
        for place in ("corpora/wordnet/", "corpora/wordnet.zip/wordnet/"):
            with suppress(LookupError):
                return _Reader(nltk.data.find(place), None)
    raise SetupError(
        "WordNet is not installed. Run `python -m nltk.downloader wordnet`, or install Debian's wordnet-base."
    )


if hasattr(os, "register_at_fork"):  # A forked worker would share the reader's open files, and their offsets.
    os.register_at_fork(after_in_child=load_wordnet.cache_clear)


def antonym_pairs(pairs: Iterable[Pair], wordnet: Any) -> list[Pair]:
    """The pairs whose two words have senses that WordNet opposes."""

    def opposites(word: str) -> set[str]:
        senses = wordnet.synsets(word.replace(" ", "_"))
        return {other.name() for sense in senses for lemma in sense.lemmas() for other in lemma.antonyms()}

    return [pair for pair in pairs if pair.substitute.replace(" ", "_") in opposites(pair.lemma)]
