"""WordNet through NLTK, for scheme `paper`, for attacks and for checking the lexicon. Scheme `v1` does not need it."""

import io
import os
import threading
import warnings
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import nltk
from nltk.corpus.reader.wordnet import WordNetCorpusReader

from .downloads import Download, Source, cache_folder, cached

DEBIAN_FOLDER = Path("/usr/share/wordnet")
WORDNET = Download(
    "WordNet 3.0",
    "wordnet",
    (
        Source(
            "https://raw.githubusercontent.com/nltk/nltk_data/gh-pages/packages/corpora/wordnet.zip",
            "cbda5ea6eef7f36a97a43d4a75f85e07fccbb4f23657d27b4ccbc93e2646ab59",
        ),
        Source(
            "https://conda.anaconda.org/conda-forge/linux-64/nltk_data-2022.05.27-ha770c72_0.tar.bz2",
            "d29646b53ef23631c7ce77058ef4523531b31b307e960c5225a4af2c0690ef3e",
        ),
    ),
    "Install Debian's wordnet-base and wordnet-sense-index",
)
_LEXICOGRAPHER_FILES = 45
_LOCK = threading.Lock()  # The reader seeks in files that it keeps open.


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
    """Debian's copy, else NLTK's, else one that is downloaded."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The multilingual functions")
        folder = DEBIAN_FOLDER
        if not (folder / "data.noun").is_file():
            for place in ("corpora/wordnet/", "corpora/wordnet.zip/wordnet/"):
                with suppress(LookupError):
                    return _Reader(nltk.data.find(place), None)
            folder = cached(WORDNET, cache_folder())
        nltk.data.path.append(str(folder))  # NLTK reads from nowhere else.
        return _Reader(str(folder), None)


if hasattr(os, "register_at_fork"):  # A forked worker would share the reader's open files, and their offsets.
    os.register_at_fork(after_in_child=load_wordnet.cache_clear)


def lemma_of(word: str, pos: str) -> str | None:
    """None if WordNet lacks the word in this part of speech."""
    with _LOCK:
        lemma: str | None = load_wordnet().morphy(word, pos)
    return lemma


def antonyms_of(word: str) -> set[str]:
    """The words that WordNet opposes to any of its senses."""
    with _LOCK:
        senses = load_wordnet().synsets(word.replace(" ", "_"))
        return {other.name() for sense in senses for lemma in sense.lemmas() for other in lemma.antonyms()}
