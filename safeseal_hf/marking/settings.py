"""A watermarker's settings on disk."""

import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from transformers.utils import CONFIG_NAME
from transformers.utils.hub import cached_file

from ..errors import InputError
from ..formats import SETTINGS_VERSION, check_version
from ..schemes.base import DEFAULT_STRENGTH
from ..schemes.registry import DEFAULT_SCHEME
from ..text.request import Limits

FILE_NAME = "safeseal_config.json"
CONFIG_FIELD = "safeseal"


@dataclass(frozen=True)
class Settings:
    scheme: str = DEFAULT_SCHEME
    strength: str = DEFAULT_STRENGTH
    limits: Limits = field(default_factory=Limits)


def stored_form(settings: Settings) -> dict[str, Any]:
    return {
        "format_version": SETTINGS_VERSION,
        "scheme": settings.scheme,
        "strength": settings.strength,
        "protect": [
            term if isinstance(term, str) else {"pattern": term.pattern, "flags": term.flags}
            for term in settings.limits.protect
        ],
        "never_use": list(settings.limits.never_use),
        **({"language": settings.limits.language} if settings.limits.language else {}),
        **({"json_fields": list(settings.limits.json_fields)} if settings.limits.json_fields else {}),
    }


def save_settings(settings: Settings, folder: str | os.PathLike[str]) -> None:
    Path(folder).mkdir(parents=True, exist_ok=True)
    Path(folder, FILE_NAME).write_text(json.dumps(stored_form(settings), indent=2) + "\n", encoding="utf-8")


def load_settings(name_or_path: str | os.PathLike[str], **hub_options: Any) -> Settings:
    """Reads the settings of a saved watermarker, or of a saved pipeline, which keeps them in its model's config."""
    for name in (FILE_NAME, CONFIG_NAME):
        if path := cached_file(name_or_path, name, _raise_exceptions_for_missing_entries=False, **hub_options):
            try:
                stored = json.loads(Path(path).read_bytes())
            except ValueError as error:
                raise InputError(f"{path} is not valid JSON: {error}") from error
            if name == FILE_NAME or CONFIG_FIELD in stored:
                return parse_settings(stored if name == FILE_NAME else stored[CONFIG_FIELD])
    raise InputError(f"{name_or_path} holds no saved SafeSeal watermarker or pipeline: {FILE_NAME} is missing.")


def parse_settings(stored: Any) -> Settings:
    try:
        return _parse(stored)
    except (KeyError, TypeError, re.error) as error:
        raise InputError(f"The saved SafeSeal settings are damaged: {error!r}") from error


def _parse(stored: Any) -> Settings:
    check_version("The saved watermarker", stored["format_version"], SETTINGS_VERSION)
    protect = [t if isinstance(t, str) else re.compile(t["pattern"], t["flags"]) for t in stored["protect"]]
    limits = Limits().plus(protect, stored["never_use"], stored.get("language"), stored.get("json_fields"))
    return Settings(stored["scheme"], stored["strength"], limits)
