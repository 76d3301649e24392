"""Keeping the results of a long fit's first stage, so that a stopped run resumes."""

import hashlib
import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

Result = TypeVar("Result")


def cached(folder: Path, question: str, work: Callable[[], Result]) -> Result:
    path = folder / hashlib.sha256(question.encode()).hexdigest()
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        draft.write_bytes(pickle.dumps(work()))
        draft.replace(path)
    result: Result = pickle.loads(path.read_bytes())
    return result
