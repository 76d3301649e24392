"""Splitting a dataset by document, so that no held-out text is a near copy of a trained one."""

import hashlib
import random
from numbers import Real

from datasets import Dataset, DatasetDict

from ..errors import InputError, InputTypeError
from ..inputs import checked_text


def documents_of(dataset: Dataset, column: str, document_column: str | None) -> list[str]:
    """Returns an id for each row's document. Documents that share a text get the same id."""
    if not isinstance(dataset, Dataset):
        hint = f" Pass one of its splits: {list(dataset)}." if isinstance(dataset, DatasetDict) else ""
        raise InputTypeError(f"The texts must be a datasets.Dataset, not {type(dataset).__name__}.{hint}")
    for name in filter(None, (column, document_column)):
        if name not in dataset.column_names:
            raise InputError(f"The dataset has no column {name!r}. It has {dataset.column_names}.")
    plain = dataset.with_format(None)
    digests = [digest_of(checked_text(text, f"Row {row}")) for row, text in enumerate(plain[column])]
    parents: dict[str, str] = {}

    def root(name: str) -> str:
        while name in parents:
            parents[name] = parents.get(parents[name], parents[name])  # Halves the way for the next search.
            name = parents[name]
        return name

    for digest, document in zip(digests, plain[document_column] if document_column else digests, strict=True):
        if document is not None and (first := root(digest)) != (second := root(str(document))):
            parents[first] = second
    return [root(digest) for digest in digests]


def split_documents(documents: list[str], held_out: float, seed: int) -> dict[str, str]:
    """Assigns each document to "train", "validation" or "test". The last two share `held_out` equally."""
    if not isinstance(held_out, Real) or not 0 < held_out < 1:
        raise InputError("held_out must be a share between 0 and 1.")
    names = sorted(set(documents))
    if len(names) < 3:
        raise InputError(f"Three splits need three documents or more, and the dataset has {len(names)}.")
    random.Random(seed).shuffle(names)
    size = min(max(1, round(len(names) * held_out / 2)), (len(names) - 1) // 2)
    return {name: "test" if at < size else "validation" if at < 2 * size else "train" for at, name in enumerate(names)}


def digest_of(text: str) -> str:
    """Returns a short hash that identifies a text."""
    return hashlib.sha256(text.encode()).hexdigest()[:16]
