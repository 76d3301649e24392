"""A user's own watermark, named as `module:Class` or `file.py:Class`. `docs/benchmark.md` gives its methods."""

import hashlib
import inspect
import runpy
from collections.abc import Sequence
from importlib import import_module
from numbers import Real
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..language_models import Generator, Processor
from .interface import Editing, Method, Sampling


class _Own(Method):
    keys_a_control = 2

    def __init__(self, own: Any, source: Path) -> None:
        self._own, self.revision = own, hashlib.sha256(source.read_bytes()).hexdigest()
        self.name, self.note = getattr(own, "name", type(own).__name__), getattr(own, "note", "")
        self.is_slow = getattr(own, "is_slow", isinstance(self, Sampling))
        self.studies = () if self.is_slow or isinstance(self, Sampling) else ("keys",)

    def prepare(self, texts: Sequence[str], generator: Generator) -> None:
        if hasattr(self._own, "prepare"):
            self._own.prepare(list(texts), generator.tokenizer)

    def p_values(self, text: str, keys: Sequence[int]) -> list[float]:
        found = [self._own.p_value(text, key) for key in keys]
        if bad := [one for one in found if not (isinstance(one, Real) and 0 <= float(one) <= 1)]:
            raise InputError(f"{self.name}.p_value must return a number from 0 to 1, and gave {bad[0]!r:.40}.")
        return list(map(float, found))


class _OwnEditing(_Own, Editing):
    def mark(self, text: str, key: int) -> str:
        if not isinstance(marked := self._own.mark(text, key), str):
            raise InputError(f"{self.name}.mark must return a str, not {type(marked).__name__}.")
        return marked


class _OwnSampling(_Own, Sampling):
    def logits_processor(self, key: int) -> Processor:
        processor: Processor = self._own.logits_processor(key)
        return processor


def own_method(address: str) -> Method:
    home, _, name = address.rpartition(":")
    try:
        names = runpy.run_path(home) if home.endswith(".py") else vars(import_module(home))
    except (ImportError, OSError) as error:
        raise InputError(f"Cannot load the method {address}: {error}") from None
    if not inspect.isclass(kind := names.get(name)):
        raise InputError(f"{home} has no class {name!r}.")
    if not hasattr(kind, "p_value") or hasattr(kind, "mark") == hasattr(kind, "logits_processor"):
        raise InputError(f"{address} must have the method p_value, and either mark or logits_processor.")
    return (_OwnEditing if hasattr(kind, "mark") else _OwnSampling)(kind(), Path(names["__file__"]))
