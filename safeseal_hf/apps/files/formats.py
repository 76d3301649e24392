"""What a file's name says of its format, and what each command does with that."""

from pathlib import PurePath

from ..documents.reading import DOCUMENTS

TABLES = ("jsonl", "csv", "parquet")
FORMATS = ("text", *TABLES, "html", *DOCUMENTS.values())
PACKED = ".gz"
MARKED_IN_FOLDERS = {
    **dict.fromkeys((".txt", ".text", ".md", ".markdown", ".rst"), "text"),
    **dict.fromkeys((".jsonl", ".ndjson"), "jsonl"),
    **dict.fromkeys((".csv", ".tsv"), "csv"),
    ".parquet": "parquet",
}
READ_IN_FOLDERS = {**MARKED_IN_FOLDERS, **dict.fromkeys((".html", ".htm"), "html"), **DOCUMENTS}
_SUFFIXES = {**READ_IN_FOLDERS, ".json": "jsonl", ".xhtml": "html"}


def suffix_of(name: str | PurePath) -> str:
    """In lower case, and for a packed file that of its content."""
    return PurePath(PurePath(name).name.lower().removesuffix(PACKED)).suffix


def format_of(name: str) -> str | None:
    return _SUFFIXES.get(suffix_of(name))
