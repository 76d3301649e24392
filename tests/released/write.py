"""Writes a release's fixtures to a new folder beside this file. Those of an earlier release are never written again."""

import json
import math
import os
import re
import runpy
import shutil
import tempfile
import tomllib
from contextlib import chdir
from pathlib import Path

from datasets import Dataset
from transformers import (
    BertConfig,
    BertModel,
    BertTokenizer,
    GPT2Config,
    GPT2LMHeadModel,
    TrainingArguments,
    pipeline,
    set_seed,
)

import safeseal_hf
from safeseal_hf import SafeSealDetector, SafeSealKey, SafeSealTrainer, SafeSealWatermarker, build_pairs, find_seals
from safeseal_hf.apps.cli import main
from safeseal_hf.apps.demo.votes import VoteFile

HERE = Path(__file__).resolve().parent
FOLDER = HERE / safeseal_hf.__version__
ESSAY, REPORT, REPLY = ((HERE.parent / "texts" / n).read_text("utf-8") for n in ("essay.txt", "report.txt", "reply.md"))
REPLIES = tomllib.loads((HERE.parent / "texts" / "replies.toml").read_text("utf-8"))
KEY = SafeSealKey.from_bytes(b"A public key, for tests alone...")
SETTINGS = {"strength": "strong", "protect": ["a lot of", re.compile(r"try \w+", re.I)], "never_use": ["numerous"]}
SLACK = 30
"""Processors differ in precision, and so find slightly other p-values."""


def write_json(name, content):
    (FOLDER / name).write_text(json.dumps(content, indent=1) + "\n", "utf-8")


def marked_texts():
    for name, original, scheme, strength, user in (
        ("light", f"{ESSAY}\n{REPLY}", "v1", "light", None),
        ("balanced", ESSAY, "v1", "balanced", None),
        ("strong", REPORT, "v1", "strong", None),
        ("derived key", REPLY, "v1", "balanced", "zoë"),
        ("stream", ESSAY, "v1", "balanced", None),
        *((language, REPLIES[language][0], "v1", "balanced", None) for language in ("de", "es", "fr")),
        ("paper", ESSAY, "paper", "balanced", None),
        ("paper with settings", ESSAY, "paper:delta=0.95,rounds=8,context=2", "balanced", None),
    ):
        marker, key = SafeSealWatermarker(scheme, strength), KEY.derive(user) if user else KEY
        text = "".join(marker.stream([original], key)) if name == "stream" else marker.mark(original, key).text
        found = SafeSealDetector.from_scheme(scheme).detect(text, key)
        bound = min(1e-3, 10.0 ** math.ceil(math.log10(found.p_value * SLACK)))
        about = {"name": name, "scheme": scheme, "strength": strength, "user": user}
        seals = [[seal.start, seal.end] for seal in find_seals(text, key)]
        about |= {"verdict": found.verdict, "p_value_at_most": bound, "seals": seals}
        yield {**about, "original": original, "text": text}


def read_texts():
    detector = SafeSealDetector.from_scheme("v1")
    for group, texts in tomllib.loads((HERE / "rules.toml").read_text("utf-8")).items():
        for rule, text in texts.items():
            found = detector.detect(text, KEY)
            words = [f"{one.start}:{one.end} {one.word}" for one in found.evidence]
            p_values = {"p_value": found.preference_p_value, "min_p_value": found.min_p_value}
            yield {"name": f"{group}: {rule}", "text": text, "words": words, **p_values}


def write_models(scratch):
    words = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *sorted(set(re.findall("[a-z]+", ESSAY)))]
    tokenizer = BertTokenizer({word: number for number, word in enumerate(words)})
    size = {"vocab_size": len(words), "hidden_size": 8, "num_hidden_layers": 1, "num_attention_heads": 1}
    writer = GPT2LMHeadModel(GPT2Config(**size, n_positions=64, bos_token_id=2, eos_token_id=3))
    pipeline("safeseal-generation", writer, tokenizer=tokenizer, **SETTINGS).save_pretrained(FOLDER / "pipeline")

    BertModel(BertConfig(**size, intermediate_size=8)).save_pretrained(scratch / "encoder")
    tokenizer.save_pretrained(scratch / "encoder")
    paragraphs = [line for line in f"{ESSAY}\n{REPORT}\n{REPLY}".splitlines() if len(line) > 200]
    pairs = build_pairs(Dataset.from_dict({"text": paragraphs}), KEY, strength="strong", held_out=0.3)
    trainer = SafeSealTrainer(
        SafeSealDetector.from_scheme("v1", scratch / "encoder"),
        TrainingArguments(str(scratch), num_train_epochs=60, learning_rate=3e-4, save_strategy="no", report_to="none"),
        keys=KEY,
        train_dataset=pairs["train"],
        eval_dataset=pairs["validation"],
    )
    trainer.train()
    trainer.measure(pairs["test"])
    trainer.model.save_pretrained(FOLDER / "detector")
    pairs["test"].save_to_disk(FOLDER / "pairs")
    write_json("probabilities.json", trainer.probabilities(pairs["test"]).tolist())


def write_benchmark(scratch):
    rows = "".join(json.dumps({"text": text}) + "\n" for text in (ESSAY, REPORT))
    (scratch / "texts.jsonl").write_text(rows, "utf-8")
    options = "--methods v1 --attacks deletion --studies --bertscore distilbert/distilroberta-base:2".split()
    assert main(["bench", "run", str(scratch / "texts.jsonl"), "-o", str(FOLDER / "benchmark"), *options]) == 0
    (FOLDER / "benchmark" / "journal.sqlite").unlink()


def write_signed_report(scratch, text):
    """The private half of the signing key is thrown away."""
    folder, signing = FOLDER / "report", scratch / "sign.pem"
    folder.mkdir()
    (folder / "suspect.txt").write_text(text, "utf-8")
    assert main(["keygen", "--signing", str(signing)]) == 0
    shutil.copy(scratch / "sign.pem.pub", folder)
    with chdir(folder):
        options = ["--key-file", "../test.key", "--report", "r.html", "--sign", str(signing)]
        assert main(["detect", "suspect.txt", *options]) == 0


if __name__ == "__main__":
    FOLDER.mkdir()
    os.environ["SAFESEAL_DTYPE"] = "float32"  # Every processor has it.
    set_seed(0)
    KEY.save(FOLDER / "test.key")
    SafeSealWatermarker(**SETTINGS).save_pretrained(FOLDER / "watermarker")
    SafeSealDetector.from_scheme("paper:rounds=8,context=2").save_pretrained(FOLDER / "exact_detector")
    VoteFile(FOLDER / "votes.csv").append(["2026-01-01T00:00:00+00:00", "r", "side by side", "1", *"xya", "x", "yes"])
    write_json("marked.json", marked := list(marked_texts()))
    write_json("read.json", list(read_texts()))
    with tempfile.TemporaryDirectory() as scratch:
        write_models(Path(scratch))
        write_benchmark(Path(scratch))
        write_signed_report(Path(scratch), marked[0]["text"])
    facts = runpy.run_path(HERE / "surface.py")["facts"]()
    (FOLDER / "surface.txt").write_text("\n".join(facts) + "\n", "utf-8")
