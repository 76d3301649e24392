"""Who may read a file that a command writes: its owner, its group and its mode."""

import os
import shutil
import stat
from contextlib import suppress
from pathlib import Path

from ...errors import InputError

PRIVATE = 0o600


def match_original(draft: Path, original: Path) -> None:
    """Gives the draft the owner, group, mode and access list of the file that it is an edit of."""
    if not _take_owner(draft, original.stat()):
        raise InputError(f"Cannot replace {original} and keep its owner and group. Write a copy with --output.")
    shutil.copystat(original, draft)


def set_output_mode(draft: Path, old: os.stat_result | None, source: os.stat_result | None) -> None:
    """Makes the draft no more open than the `old` file that it replaces, or the `source` that it is a copy of."""
    # The old file's owner could read the new one, so that must be someone whom the source lets in.
    if old and (not source or source.st_mode & stat.S_IROTH or source.st_uid == old.st_uid):
        _take_owner(draft, old)
    group = draft.stat().st_gid
    mode = _within(old, group) if old else 0o666 & ~_umask()
    with suppress(PermissionError):  # Some mounts have no modes.
        draft.chmod(mode & (_within(source, group) | 0o700) if source else mode)


def make_folder_like(folder: Path, source: Path) -> None:
    """Makes a missing folder and its missing parents, each no more open than its match on the way to `source`."""
    if folder.is_dir():
        return
    make_folder_like(folder.parent, source.parent)
    folder.mkdir(0o700)
    made = folder.stat()
    mode = (_within(source.stat(), made.st_gid) & ~_umask()) | 0o700
    with suppress(PermissionError):  # Some mounts have no modes.
        folder.chmod(mode | (made.st_mode & stat.S_ISGID))


def _take_owner(draft: Path, status: os.stat_result) -> bool:
    own = draft.stat()
    with suppress(OSError):  # Only root may give a file away, but a member may choose its group.
        if own.st_gid != status.st_gid:
            os.chown(draft, -1, status.st_gid, follow_symlinks=False)
        if own.st_uid != status.st_uid:
            os.chown(draft, status.st_uid, -1, follow_symlinks=False)
        return True
    return False


def _within(status: os.stat_result, group: int) -> int:
    """The widest mode for a file of this group that lets in nobody whom `status` keeps out."""
    mode = status.st_mode & 0o777
    everyone = mode & (mode >> 3) & 0o7
    return mode if group == status.st_gid else (mode & 0o700) | (everyone << 3) | everyone


def _umask() -> int:
    mask = os.umask(0o077)  # It can be read only by setting it.
    os.umask(mask)
    return mask
