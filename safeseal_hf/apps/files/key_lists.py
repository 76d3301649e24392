"""Many keys: a folder of key files, and a list of users to derive keys for."""

from collections.abc import Mapping
from pathlib import Path

from ...errors import InputError
from ...keys import SafeSealKey
from .text_files import read_text


def keys_in(folder: Path) -> dict[str, SafeSealKey]:
    """Loads the folder's ".key" files, or all its files if none ends so. Each key is named by its file."""
    if not folder.is_dir():
        raise InputError(f"--keys takes a folder of key files, and {folder} is no folder.")
    paths = [path for path in sorted(folder.iterdir()) if path.is_file() and not path.name.startswith(".")]
    if not paths:
        raise InputError(f"{folder} holds no key files.")
    paths = [path for path in paths if path.suffix == ".key"] or paths
    return {path.name.removesuffix(".key"): SafeSealKey.load(path) for path in paths}


def derived_keys(
    parents: Mapping[str, SafeSealKey], names_file: str, encoding: str | None = None
) -> dict[str, SafeSealKey]:
    """Derives a key for each user in the file under each parent, so that a rotated key's users are found too."""
    lines = read_text(names_file, encoding, of_names=True).text.splitlines()
    users = dict.fromkeys(filter(None, map(str.strip, lines)))
    if not users:
        raise InputError(f"{names_file} holds no user names. Write one on each line.")
    return {
        f"{user} ({name})" if len(parents) > 1 else user: parent.derive(user)
        for name, parent in parents.items()
        for user in users
    }
