"""Generates a reply, shows its edits, and looks for the mark with the right key, a wrong key, and in unmarked text."""

import sys

from transformers import pipeline, set_seed

from safeseal_hf import SafeSealDetector, SafeSealKey

key = SafeSealKey.generate()
pipe = pipeline("safeseal-generation", model="HuggingFaceTB/SmolLM2-135M-Instruct", key=key)

set_seed(0)
chat = [{"role": "user", "content": "Explain in a few paragraphs why regular exercise is good for people."}]
(result,) = pipe(chat, max_new_tokens=400, min_new_tokens=300, return_full_text=False, return_edits=True)
marked = result["generated_text"]

shown = unmarked = marked
for edit in reversed(result["watermark"]["edits"]):
    start, end = edit["new_start"], edit["new_end"]
    shown = f"{shown[:start]}[{edit['original']} -> {edit['replacement']}]{shown[end:]}"
    unmarked = unmarked[:start] + edit["original"] + unmarked[end:]
print(shown, end="\n\n")

detector = SafeSealDetector.from_scheme("v1")
found = {
    "marked text, right key": detector.detect(marked, key=key),
    "marked text, wrong key": detector.detect(marked, key=SafeSealKey.generate()),
    "unmarked text, right key": detector.detect(unmarked, key=key),
}
for name, one in found.items():
    print(f"{name:26}{one.verdict:11}p = {one.p_value:.2g}")
sys.exit(found["marked text, right key"].verdict != "marked")
