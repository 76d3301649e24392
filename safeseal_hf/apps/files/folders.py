"""The files that a command was given, with folders opened."""

import os
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path

from ...errors import InputError
from .formats import suffix_of
from .notices import notices
from .records import Selection
from .sources import Source, source_of


def sources_in(
    names: Sequence[str],
    suffixes: Collection[str],
    selection: Selection,
    form: str | None = None,
    encoding: str | None = None,
    besides: Iterable[Path | None] = (),
    is_output: Callable[[Path], bool] = lambda _: False,
) -> list[Source]:
    """A folder stands for the files with these suffixes in it and below it, hidden ones and those `besides` aside."""
    sources, outputs = [], [path.resolve() for path in besides if path]
    for name in names:
        if not os.path.isdir(name):
            sources.append(source_of(name, selection, form, encoding))
            continue
        inner = [path for path in outputs if not Path(name).resolve().is_relative_to(path)]
        paths = [path for path in _files_under(name) if not (inner and any(map(path.resolve().is_relative_to, inner)))]
        known = []
        with notices(f"files or links in {name} were passed over") as say:
            for path in paths:
                if path.is_dir():
                    say(f"Passing over {path}: it is a link to a folder.")
                elif suffix_of(path) not in suffixes or (path.exists() and not path.is_file()):
                    say(f"Passing over {path}: it is of another format.")
                elif is_output(path):
                    say(f"Passing over {path}: it is an earlier output of detect.")
                else:
                    known.append(path)
        if not known:
            raise InputError(f"{name} holds no file that ends in {', '.join(suffixes)}.")
        sources += (source_of(str(path), selection, form, encoding) for path in known)
    return sources


def _files_under(folder: str) -> Iterator[Path]:
    """The files that are not hidden, and the links to folders, which are not followed."""

    def fail(error: OSError) -> None:
        raise error

    for root, folders, files in os.walk(folder, onerror=fail):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from filter(Path.is_symlink, (Path(root, name) for name in folders))
        yield from (Path(root, name) for name in sorted(files) if not name.startswith((".", "~$")))
