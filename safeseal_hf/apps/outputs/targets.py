"""Where `mark` writes each file that it reads."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ..files.sources import Source
from .checks import check_output


class Target(NamedTuple):
    """A file to mark, and where it goes. A `path` of None is standard output."""

    source: Source
    path: Path | None
    folder: Path | None = None
    """The output folder, which the path must not leave."""

    def check_inside(self) -> None:
        """Refuses a path that a link leads out of the output folder."""
        if self.path and self.folder and not self.path.resolve().is_relative_to(self.folder):
            raise InputError(
                f"Cannot write {self.path}: a link leads it out of the folder, to {self.path.resolve()}. "
                "Remove the link, or choose another --output."
            )


def targets_of(sources: Sequence[Source], given: Path, output: Path | None, prompt_file: str | None) -> list[Target]:
    """Pairs the sources found at `given` with their outputs, and refuses any that would destroy another file."""
    if not given.is_dir():
        if output:
            check_output(output, [prompt_file])
        return [Target(sources[0], output)]
    if output is None or output.is_file() or not output.resolve().parent.is_dir():
        raise InputError(f"{given} is a folder, so --output must name one too, inside a folder that exists.")
    inputs = {Path(source.name).resolve() for source in sources}
    targets: dict[Path, Target] = {}
    for source in sources:
        path = output / Path(source.name).relative_to(given)
        target, real = Target(source, path, output.resolve()), path.resolve()
        target.check_inside()
        if path.exists():
            check_output(path, [prompt_file])
        if (real in inputs or real in targets) and not source.is_at(real):
            raise InputError(f"Cannot write {path}: this command reads it, or writes something else to it.")
        targets.setdefault(real, target)  # In place, a file and a link to it are marked once.
    return list(targets.values())
