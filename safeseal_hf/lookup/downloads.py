"""Data that is not on the Hub: found in the cache, or else downloaded and checked."""

import hashlib
import os
import shutil
import tarfile
import tempfile
import urllib.request
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from typing import IO

import zstandard
from huggingface_hub import constants, is_offline_mode
from tqdm.auto import tqdm

from ..errors import SetupError

_TIMEOUT_SECONDS = 20


@dataclass(frozen=True)
class Source:
    """An archive that holds the data: a zip file, a wheel or a conda package."""

    url: str
    sha256: str


@dataclass(frozen=True)
class Download:
    title: str
    folder: str
    """Its name in the archives, and in the cache."""
    sources: Sequence[Source]
    advice: str
    """What to do where no source can be reached."""


def cache_folder() -> Path:
    return Path(os.environ.get("SAFESEAL_CACHE") or Path(constants.HF_HOME) / "safeseal").expanduser()


def cached(download: Download, cache: Path) -> Path:
    """The data's place in `cache`, filled from the first source that delivers it intact."""
    target = cache / download.folder
    if target.is_dir():
        return target
    failures = []
    for source in download.sources:
        try:
            with tempfile.TemporaryFile() as archive:
                _fetch(source, archive, download.folder)
                _unpack(archive, target)
            return target
        except (OSError, HTTPException) as error:
            failures.append(f"  {source.url}: {error}\n")
    raise SetupError(
        f"{download.title} is not installed, and could not be fetched:\n{''.join(failures)}"
        f"{download.advice}, or copy a filled cache to {cache}."
    )


def _fetch(source: Source, archive: IO[bytes], title: str) -> None:
    if is_offline_mode():
        raise OSError("offline mode is on")
    with urllib.request.urlopen(source.url, timeout=_TIMEOUT_SECONDS) as response:
        size = int(response.headers.get("Content-Length", 0)) or None
        with tqdm.wrapattr(response, "read", total=size, desc=title) as body:
            shutil.copyfileobj(body, archive)
    archive.seek(0)
    if hashlib.file_digest(archive, "sha256").hexdigest() != source.sha256:  # type: ignore[call-overload]
        raise OSError("the download has the wrong checksum")


def _unpack(archive: IO[bytes], target: Path) -> None:
    """The folder appears whole or not at all, even when several processes fetch it at once."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        for name, content in _files(archive):
            parts = PurePosixPath(name).parts
            if target.name in parts[:-1]:
                path = Path(scratch, *parts[parts.index(target.name) :])
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content.read())
        try:
            Path(scratch, target.name).rename(target)
        except OSError:
            if not target.is_dir():
                raise


def _files(archive: IO[bytes]) -> Iterator[tuple[str, IO[bytes]]]:
    archive.seek(0)
    is_zip = archive.read(2) == b"PK"
    archive.seek(0)
    if not is_zip:
        yield from _tarred(archive)
        return
    with zipfile.ZipFile(archive) as outer:
        for name in outer.namelist():
            if name.endswith(".tar.zst"):
                yield from _tarred(zstandard.ZstdDecompressor().stream_reader(outer.open(name)))
            elif not name.endswith("/"):
                yield name, outer.open(name)


def _tarred(stream: IO[bytes]) -> Iterator[tuple[str, IO[bytes]]]:
    with tarfile.open(fileobj=stream, mode="r|*") as inner:
        for member in inner:
            if member.isfile() and (file := inner.extractfile(member)):
                yield member.name, file
