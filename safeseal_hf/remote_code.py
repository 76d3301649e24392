"""The file that lets a script which imports only transformers load what we save, with `trust_remote_code=True`.

It stands in for the config's class, which transformers asks for first. An entry in `custom_pipelines` would demand
that trust even of a script that has imported this package.
"""

import os
from pathlib import Path

_MODULE = "safeseal_loader"
_SOURCE = '''\
"""Imports safeseal_hf, which registers its tasks and its detector with transformers. It does nothing else."""

from transformers import AutoConfig

import safeseal_hf


class Config:
    @classmethod
    def register_for_auto_class(cls, auto_class=None):
        pass

    @classmethod
    def from_pretrained(cls, name, **options):
        return AutoConfig.from_pretrained(name, **{**options, "trust_remote_code": False})
'''


def with_loader(auto_map: dict[str, str] | None) -> dict[str, str]:
    """Adds the loader to a config's `auto_map`, unless the model brings a config class of its own."""
    return {"AutoConfig": f"{_MODULE}.Config", **(auto_map or {})}


def write_loader(folder: str | os.PathLike[str]) -> None:
    Path(folder, f"{_MODULE}.py").write_text(_SOURCE, encoding="utf-8")
