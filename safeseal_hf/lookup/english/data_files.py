"""Reading the lexicon's data files, which ship with the package."""

from pathlib import Path

DATA = Path(__file__).parent / "data"


def read_rows(path: Path) -> list[list[str]]:
    """The rows of a tab-separated file, without its header."""
    return [line.split("\t") for line in path.read_text(encoding="utf-8").splitlines()[1:]]
