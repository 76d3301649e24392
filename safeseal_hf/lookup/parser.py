"""Finding spaCy's English model: in the environment, in the cache, or else by download."""

import hashlib
import importlib.metadata
import io
import os
import shutil
import tarfile
import tempfile
import urllib.request
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from http.client import HTTPException
from pathlib import Path, PurePosixPath

import spacy
import zstandard
from huggingface_hub import constants, is_offline_mode
from spacy.language import Language
from tqdm.auto import tqdm

from ..errors import SetupError

NAME, VERSION = "en_core_web_sm", "3.8.0"
FOLDER = f"{NAME}-{VERSION}"
_TIMEOUT_SECONDS = 20


@dataclass(frozen=True)
class Source:
    """An archive that holds the model, as a wheel or a conda package."""

    url: str
    sha256: str


SOURCES = (
    Source(
        f"https://github.com/explosion/spacy-models/releases/download/{FOLDER}/{FOLDER}-py3-none-any.whl",
        "1932429db727d4bff3deed6b34cfc05df17794f4a52eeb26cf8928f7c1a0fb85",
    ),
    Source(
        f"https://conda.anaconda.org/conda-forge/noarch/spacy-model-{FOLDER}-pyhd8ed1ab_0.conda",
        "27649bd0e680285e186c71d8e3e7ac393a6ead2b857b5fb45e391579280e4121",
    ),
)


@cache
def load_parser() -> Language:
    return spacy.load(_installed() or cached_model(cache_folder(), SOURCES))


def cache_folder() -> Path:
    return Path(os.environ.get("SAFESEAL_CACHE") or Path(constants.HF_HOME) / "safeseal").expanduser()


def cached_model(folder: Path, sources: Sequence[Source]) -> Path:
    """The model's place in `folder`, filled from the first source that delivers it intact."""
    target = folder / FOLDER
    if (target / "config.cfg").is_file():
        return target
    failures = []
    for source in sources:
        try:
            _unpack(_download(source), target)
            return target
        except (OSError, HTTPException) as error:
            failures.append(f"  {source.url}: {error}")
    raise SetupError(
        f"spaCy's model {NAME} {VERSION} is not installed, and could not be fetched:\n"
        + "\n".join(failures)
        + f"\nFetch the wheel on another machine and `pip install` it here, or copy a filled cache to {folder}."
    )


def _installed() -> Path | None:
    """Another version would find other sites, so it does not count."""
    try:
        package = importlib.metadata.distribution(NAME)
    except importlib.metadata.PackageNotFoundError:
        return None
    return Path(str(package.locate_file(f"{NAME}/{FOLDER}"))) if package.version == VERSION else None


def _download(source: Source) -> bytes:
    if is_offline_mode():
        raise OSError("offline mode is on")
    archive = io.BytesIO()
    with urllib.request.urlopen(source.url, timeout=_TIMEOUT_SECONDS) as response:
        size = int(response.headers.get("Content-Length", 0)) or None
        with tqdm.wrapattr(response, "read", total=size, desc=FOLDER) as body:
            shutil.copyfileobj(body, archive)
    if hashlib.sha256(archive.getbuffer()).hexdigest() != source.sha256:
        raise OSError("the download has the wrong checksum")
    return archive.getvalue()


def _unpack(archive: bytes, target: Path) -> None:
    """The folder appears whole or not at all, even when several processes fetch it at once."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        for name, content in _files(archive):
            parts = PurePosixPath(name).parts
            if FOLDER in parts:
                path = Path(scratch, *parts[parts.index(FOLDER) :])
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
        try:
            Path(scratch, FOLDER).rename(target)
        except OSError:
            if not (target / "config.cfg").is_file():
                raise


def _files(archive: bytes) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(archive)) as outer:
        for name in outer.namelist():
            if name.endswith(".tar.zst"):
                stream = zstandard.ZstdDecompressor().stream_reader(outer.open(name))
                with tarfile.open(fileobj=stream, mode="r|") as inner:
                    for member in inner:
                        if member.isfile() and (file := inner.extractfile(member)):
                            yield member.name, file.read()
            elif not name.endswith("/"):
                yield name, outer.read(name)
