"""Finding spaCy's English model: in the environment, in the cache, or else by download."""

import importlib.metadata
from functools import cache
from pathlib import Path

import spacy
from spacy.language import Language

from .downloads import Download, Source, cache_folder, cached

NAME, VERSION = "en_core_web_sm", "3.8.0"
FOLDER = f"{NAME}-{VERSION}"
_SOURCES = (
    Source(
        f"https://github.com/explosion/spacy-models/releases/download/{FOLDER}/{FOLDER}-py3-none-any.whl",
        "1932429db727d4bff3deed6b34cfc05df17794f4a52eeb26cf8928f7c1a0fb85",
    ),
    Source(
        f"https://conda.anaconda.org/conda-forge/noarch/spacy-model-{FOLDER}-pyhd8ed1ab_0.conda",
        "27649bd0e680285e186c71d8e3e7ac393a6ead2b857b5fb45e391579280e4121",
    ),
)
PARSER = Download(
    f"spaCy's model {NAME} {VERSION}", FOLDER, _SOURCES, "Fetch the wheel on another machine and `pip install` it here"
)


@cache
def load_parser() -> Language:
    return spacy.load(_installed() or cached(PARSER, cache_folder()), exclude=["senter"])


def _installed() -> Path | None:
    """Another version would find other sites, so it does not count."""
    try:
        package = importlib.metadata.distribution(NAME)
    except importlib.metadata.PackageNotFoundError:
        return None
    return Path(str(package.locate_file(f"{NAME}/{FOLDER}"))) if package.version == VERSION else None
