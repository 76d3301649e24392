"""spaCy's English model: from the environment, the cache, or else by download."""

import importlib.util
import os
import re
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import spacy
from cachetools import LRUCache
from spacy.language import Language

from ..text.edits import Replacement
from ..threads import once
from .downloads import Archive, Download, cache_folder, cached, unpack_conda, unzip

NAME, VERSION = "en_core_web_sm", "3.8.0"
FOLDER = f"{NAME}-{VERSION}"
PARSER = Download(
    title=f"spaCy's model {NAME} {VERSION}",
    folder=FOLDER,
    files="""config.cfg tokenizer attribute_ruler/patterns lemmatizer/lookups/lookups.bin ner/cfg ner/model ner/moves
        parser/cfg parser/model parser/moves tagger/cfg tagger/model tok2vec/cfg tok2vec/model vocab/key2row
        vocab/lookups.bin vocab/strings.json vocab/vectors vocab/vectors.cfg""".split(),
    digests=["43acb9e1d5e88802f3a260e09931e8639cadaceadec7d1737e3494f8e820f28e"],
    archives=[
        Archive(
            f"https://github.com/explosion/spacy-models/releases/download/{FOLDER}/{FOLDER}-py3-none-any.whl",
            "1932429db727d4bff3deed6b34cfc05df17794f4a52eeb26cf8928f7c1a0fb85",
            f"{NAME}/{FOLDER}",
            unzip,
        ),
        Archive(
            f"https://conda.anaconda.org/conda-forge/noarch/spacy-model-{FOLDER}-pyhd8ed1ab_0.conda",
            "27649bd0e680285e186c71d8e3e7ac393a6ead2b857b5fb45e391579280e4121",
            f"site-packages/{NAME}/{FOLDER}",
            unpack_conda,
        ),
    ],
    advice="Fetch the wheel on another machine and `pip install` it here",
)

_LOCK = threading.Lock()
if hasattr(os, "register_at_fork"):  # A child must not inherit the lock from a thread that it lacks.
    os.register_at_fork(before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release)
_KEPT_LEMMAS = 20_000
_BEFORE, _AFTER = re.compile(r"(?:\S+\s+){0,4}\S*\Z"), re.compile(r"\S*(?:\s+\S+){0,4}")
"""The tagger sees four tokens to either side."""
_REACH = 80


@once
def load_parser() -> Language:
    """Loads the parser once. An installed copy counts only if it is this version: another would find other sites."""
    package = importlib.util.find_spec(NAME)
    installed = (Path(folder, FOLDER) for folder in (package and package.submodule_search_locations) or ())
    folder = next(filter(PARSER.is_in, installed), None) or cached(PARSER, cache_folder())
    parser = spacy.load(folder, exclude=["senter"])
    parser.get_pipe("lemmatizer").cache = LRUCache(_KEPT_LEMMAS)  # type: ignore[attr-defined]  # Its own never forgets.
    return parser


@contextmanager
def parsing() -> Iterator[Language]:
    """The parser, for this thread alone. Its documents end with the block, which frees their strings."""
    parser = load_parser()
    with _LOCK, parser.memory_zone():
        yield parser


def tags_in_place(text: str, changes: Sequence[Replacement]) -> list[str]:
    """The tag that each new word gets where it would stand."""
    snippets = []
    for start, end, word in changes:
        left, right = _BEFORE.search(text, max(0, start - _REACH), start), _AFTER.match(text, end, end + _REACH)
        before, after = left[0] if left else "", right[0] if right else ""
        snippets.append((before + word + after, len(before)))
    with parsing() as parser:
        unused = [name for name in parser.pipe_names if name not in ("tok2vec", "tagger")]
        docs = parser.pipe(snippets, as_tuples=True, disable=unused)
        return [next((token.tag_ for token in doc if token.idx == at), "") for doc, at in docs]
