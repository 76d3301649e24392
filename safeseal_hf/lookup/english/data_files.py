"""Reading and writing the lexicon's data files, which ship with the package."""

from pathlib import Path

DATA = Path(__file__).parent / "data"


def read_rows(path: Path) -> list[list[str]]:
    """The rows of a tab-separated file, without its header."""
    return [line.split("\t") for line in path.read_text(encoding="utf-8").splitlines()[1:]]


def write_rows(path: Path, header: list[str], rows: list[list[str]]) -> None:
    path.write_text("".join("\t".join(row) + "\n" for row in [header, *sorted(rows)]), encoding="utf-8", newline="\n")
