"""The detector's configuration. It never holds a key."""

from typing import Any

from transformers import PreTrainedConfig

from ..errors import InputError
from ..schemes import get_scheme

_VERSION = 1


class SafeSealConfig(PreTrainedConfig):
    """Names the scheme whose mark a `SafeSealDetector` looks for."""

    model_type = "safeseal"

    def __init__(self, scheme: str = "v1", format_version: int = _VERSION, **kwargs: Any) -> None:
        if format_version != _VERSION:
            raise InputError(
                f"This detector has format version {format_version}, and this safeseal_hf reads version {_VERSION}. "
                "Upgrade it."
            )
        if "key" in kwargs:
            raise InputError("A config is saved and shared, so it takes no key. Pass the key to detect().")
        self.scheme = get_scheme(scheme).name
        self.format_version = format_version
        super().__init__(**kwargs)
