"""WordNet through NLTK, for scheme `paper`, for attacks and for checking the lexicon. Scheme `v1` does not need it."""

import io
import os
import threading
import warnings
import zipfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import nltk
from nltk.corpus.reader.wordnet import WordNetCorpusReader

from .downloads import Archive, Download, cache_folder, cached, untar_folder, unzip

DEBIAN_FOLDER = Path("/usr/share/wordnet")
_IN_CONDA = "lib/nltk_data/corpora/wordnet"
WORDNET = Download(
    title="WordNet 3.0",
    folder="wordnet",
    files=[name for pos in ("adj", "adv", "noun", "verb") for name in (f"data.{pos}", f"index.{pos}", f"{pos}.exc")],
    digests=[
        "7a520e9e4f42d7d72d69f1ef634b056fa3435dc0414f51c45665c6a80a75902e",  # Debian's
        "7bffc14aa2aacc4f1499b0b0ba857d77a9027f8c5f34af07d9c173bc8e0076b4",  # NLTK's
    ],
    archives=[
        Archive(
            "https://raw.githubusercontent.com/nltk/nltk_data/gh-pages/packages/corpora/wordnet.zip",
            "cbda5ea6eef7f36a97a43d4a75f85e07fccbb4f23657d27b4ccbc93e2646ab59",
            "wordnet",
            unzip,
        ),
        Archive(
            "https://conda.anaconda.org/conda-forge/linux-64/nltk_data-2022.05.27-ha770c72_0.tar.bz2",
            "d29646b53ef23631c7ce77058ef4523531b31b307e960c5225a4af2c0690ef3e",
            _IN_CONDA,
            untar_folder(_IN_CONDA),
        ),
    ],
    advice="Install Debian's wordnet-base and wordnet-sense-index",
)
_LEXICOGRAPHER_FILES = 45
_LOCK = threading.Lock()  # The reader seeks in files that it keeps open.


class _Reader(WordNetCorpusReader):  # type: ignore[misc]
    """NLTK's reader, made to work on Debian's package, which lacks the lexicographer files' names. We use none."""

    def open(self, file: str) -> Any:
        if file == "lexnames":
            return io.StringIO("".join(f"{index} file{index} 0\n" for index in range(_LEXICOGRAPHER_FILES)))
        return super().open(file)

    def map_wn(self, version: str = "wordnet") -> None:
        """The base class would download another copy, to map this one's ids to."""


def load_wordnet() -> Any:
    """This process's WordNet reader, on Debian's copy, else NLTK's, else one that is downloaded."""
    return _reader(os.getpid())  # A forked worker would share its parent's open files, and their offsets.


@cache
def _reader(process: int) -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The multilingual functions")
        return _Reader(_root(), None)


def _root() -> Any:
    folder = DEBIAN_FOLDER
    if not WORDNET.is_in(folder):
        for place in ("corpora/wordnet/", "corpora/wordnet.zip/wordnet/"):
            with suppress(LookupError, zipfile.BadZipFile):
                found = nltk.data.find(place)
                is_zipped = isinstance(found, nltk.data.ZipFilePathPointer)
                if WORDNET.is_in(zipfile.Path(found.zipfile.filename, "wordnet/") if is_zipped else Path(found.path)):
                    return found
        folder = cached(WORDNET, cache_folder())
    if str(folder) not in nltk.data.path:
        nltk.data.path.append(str(folder))  # NLTK reads from nowhere else.
    return str(folder)


def lemma_of(word: str, pos: str) -> str | None:
    """A word's lemma, or None if WordNet lacks the word in this part of speech."""
    with _LOCK:
        lemma: str | None = load_wordnet().morphy(word, pos)
    return lemma


def antonyms_of(word: str) -> set[str]:
    """The words that WordNet opposes to any of its senses."""
    with _LOCK:
        senses = load_wordnet().synsets(word.replace(" ", "_"))
        return {other.name() for sense in senses for lemma in sense.lemmas() for other in lemma.antonyms()}
