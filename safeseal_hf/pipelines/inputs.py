"""Reads the containers that a pipeline is given: lists, iterators, datasets and their columns."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from torch.utils.data import Dataset as TorchDataset

from ..errors import InputError


def is_many(inputs: object) -> bool:
    """Whether `inputs` is a container of inputs, rather than one."""
    if isinstance(inputs, Mapping) and hasattr(inputs, "column_names"):
        raise InputError(f"This is a set of splits. Pass one of them: {list(inputs)}.")
    return isinstance(inputs, (Iterable, TorchDataset)) and not isinstance(inputs, (str, bytes, bytearray, Mapping))


def is_lazy(inputs: object) -> bool:
    """Whether the results go in an iterator rather than a list, as for iterators and torch datasets."""
    return isinstance(inputs, TorchDataset) or not hasattr(inputs, "__len__")


def items_of(inputs: Any, columns: Sequence[str]) -> Iterator[Any]:
    """Iterates over a container. Of a `datasets` table it reads the only column, or the first of `columns`."""
    names = getattr(inputs, "column_names", None)
    if isinstance(names, list):
        column = names[0] if len(names) == 1 else next((name for name in columns if name in names), None)
        if column is None:
            raise InputError(f"The dataset has the columns {names}, and none of {list(columns)}. Pass dataset[column].")
        inputs = inputs[column]
    return iter(inputs) if isinstance(inputs, Iterable) else (inputs[index] for index in range(len(inputs)))
