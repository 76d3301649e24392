"""Loads a detector by its Hub id or folder, and tests a file with the key that SAFESEAL_KEY_FILE names.

python examples/load_from_hub.py REPO_OR_FOLDER TEXT_FILE
"""

import sys
from pathlib import Path

from transformers import pipeline

from safeseal_hf import SafeSealDetector

repo, text = sys.argv[1], Path(sys.argv[2]).read_text(encoding="utf-8")

detector = SafeSealDetector.from_pretrained(repo)
found = detector.detect(text)
print(f"{found.verdict}: p = {found.p_value:.2g}")
print(f"The head gives {found.probability}, and its threshold is {detector.config.threshold}.")

print("As a pipeline:", pipeline("safeseal-detection", model=repo)(text)["verdict"])
