"""A folder that runs as a Hugging Face Space. It holds a copy of the package, which is on no index."""

import shutil
from importlib.metadata import requires, version
from pathlib import Path

from ...errors import InputError

_PACKAGE = Path(__file__).parents[2]
_APP = '''"""A Space sets these variables, so that its proxy can reach the demo."""

import os
import sys

from safeseal_hf.apps.cli import main

host, port = os.environ.get("GRADIO_SERVER_NAME", "127.0.0.1"), os.environ.get("GRADIO_SERVER_PORT", "7860")
sys.exit(main(["demo", "--host", host, "--port", port]))
'''
_CARD = """---
title: SafeSeal
sdk: gradio
sdk_version: {gradio}
python_version: "3.11"
app_file: app.py
---

Try a keyed text watermark, compare it with others, and rate marked texts blind.
"""


def write_space(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"Cannot write a Space to {folder}: it is a file, or a folder that is not empty.")
    if folder.resolve().is_relative_to(_PACKAGE.resolve()):
        raise InputError(f"Cannot write a Space to {folder}: it lies inside the package.")
    card = _CARD.format(gradio=version("gradio"))
    shutil.copytree(_PACKAGE, folder / _PACKAGE.name, ignore=shutil.ignore_patterns("__pycache__"))
    lines = (line.partition(";") for line in requires(_PACKAGE.name) or ())
    needed = [name.strip() for name, _, condition in lines if not condition or '"demo"' in condition]
    (folder / "requirements.txt").write_text("\n".join(needed) + "\n", encoding="utf-8")
    (folder / "README.md").write_text(card, encoding="utf-8")
    (folder / "app.py").write_text(_APP, encoding="utf-8")
