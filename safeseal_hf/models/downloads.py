"""Data that is not on the Hub. Wherever a copy is found, it is used only if its content has a known hash."""

import hashlib
import os
import shutil
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import NamedTuple

import zstandard
from huggingface_hub import constants, is_offline_mode

from ..errors import SetupError

_TIMEOUT_SECONDS = 20


class Archive(NamedTuple):
    """One source of a download: a file to fetch, and how to unpack it."""

    url: str
    sha256: str
    folder: str
    """Where the data lies inside it."""
    unpack: Callable[[str, Path], None]


@dataclass(frozen=True)
class Download:
    """A folder of data, and where to get it."""

    title: str
    folder: str
    """Its name in the cache."""
    files: Sequence[str]
    """The files that are hashed: all that affect results."""
    digests: Sequence[str]
    """The `content_digest` of each known edition."""
    archives: Sequence[Archive]
    advice: str
    """What to do where no archive can be reached."""

    def is_in(self, folder: Traversable) -> bool:
        """Whether the folder holds a known edition of the data."""
        try:
            return content_digest(folder, self.files) in self.digests
        except (OSError, KeyError, zipfile.BadZipFile):
            return False


def content_digest(folder: Traversable, files: Iterable[str]) -> str:
    """The SHA-256 of the files' SHA-256 digests, in order."""
    digests = (hashlib.sha256(folder.joinpath(name).read_bytes()).digest() for name in files)
    return hashlib.sha256(b"".join(digests)).hexdigest()


def cache_folder() -> Path:
    return Path(os.environ.get("SAFESEAL_CACHE") or Path(constants.HF_HOME) / "safeseal").expanduser()


def cached(download: Download, cache: Path) -> Path:
    """The data's folder in `cache`. If it is missing or damaged, the first archive that delivers it fills it."""
    target = cache / download.folder
    if download.is_in(target):
        return target
    failures = []
    for archive in download.archives:
        try:
            _fill(target, archive, download)
            return target
        except (OSError, ValueError) as error:  # pooch reports a wrong hash as the latter.
            failures.append(f"  {archive.url}: {error}\n")
    state = f"is damaged in {target}" if target.exists() else "is not installed"
    raise SetupError(
        f"{download.title} {state}, and could not be fetched:\n{''.join(failures)}"
        f"{download.advice}, or copy a filled cache to {cache}."
    )


def unzip(path: str, folder: Path) -> None:
    shutil.unpack_archive(path, folder, "zip")


def untar_folder(name: str) -> Callable[[str, Path], None]:
    """An unpacker that extracts only the named folder, for a tarball that holds gigabytes."""

    def unpack(path: str, folder: Path) -> None:
        with tarfile.open(path, "r|*") as archive:
            archive.extractall(folder, (one for one in archive if one.name.startswith(f"{name}/")), filter="data")

    return unpack


def unpack_conda(path: str, folder: Path) -> None:
    """Unpacks a .conda file: a zip file with the package's files in a Zstandard tarball inside."""
    unzip(path, folder)
    with zstandard.open(next(folder.glob("pkg-*.tar.zst"))) as stream, tarfile.open(fileobj=stream, mode="r|") as inner:
        inner.extractall(folder, filter="data")


def _fill(target: Path, archive: Archive, download: Download) -> None:
    """Fetches an archive into `target`, which appears whole or not at all, even if several processes do so at once."""
    import pooch

    if is_offline_mode():
        raise OSError("offline mode is on")
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        downloader = pooch.HTTPDownloader(progressbar=True, timeout=_TIMEOUT_SECONDS)
        archive.unpack(pooch.retrieve(archive.url, archive.sha256, path=scratch, downloader=downloader), Path(scratch))
        if not download.is_in(unpacked := Path(scratch, archive.folder)):
            raise OSError("the archive holds other content than expected")
        with suppress(OSError):  # Another process may have been quicker.
            if target.exists() and not download.is_in(target):
                target.rename(Path(scratch, "damaged"))
            unpacked.rename(target)
        if not download.is_in(target):
            raise OSError(f"{target} could not be replaced")
