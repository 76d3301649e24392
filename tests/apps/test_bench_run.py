import json
from dataclasses import replace

import pytest
import torch
from datasets import Dataset
from transformers import AutoTokenizer, GPT2Config, GPT2LMHeadModel

from safeseal_hf.apps.cli import main
from safeseal_hf.evaluation.bench.plan import SIZES
from safeseal_hf.evaluation.bench.results import read_result
from safeseal_hf.evaluation.bench.samples import read_samples

OWN = """
import os

class Signature:
    name = "signature"

    def mark(self, text, key):
        with open(os.environ["CALLS"], "a") as file:
            print(key, file=file)
        if os.environ.get("DIES_AT") == str(len(open(os.environ["CALLS"]).readlines())):
            raise KeyboardInterrupt
        return f"{text} {key}"

    def p_value(self, text, key):
        return 1e-4 if str(key) in text else 1.0

class SpotsTheAttack:
    def mark(self, text, key):
        return text

    def p_value(self, text, key):
        return 1.0 if text.isascii() else 0.0

class Wild(SpotsTheAttack):
    def p_value(self, text, key):
        return 7
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory, essay, report):
    folder, words = tmp_path_factory.mktemp("bench"), f"{essay} {report}".encode("ascii", "ignore").decode().split()
    texts = [" ".join(words[first : first + 45]) for first in range(0, 10 * 30, 30)]
    tables = {
        "texts": [{"text": text, "model": "ab"[number % 2]} for number, text in enumerate(texts)],
        "summaries": [{"text": text[:150], "article": text} for text in texts[:2]],
        "mmlu": [{"question": "Which is larger?", "choices": ["1", "2"], "answer": 1}] * 2,
    }
    for name, rows in tables.items():
        (folder / f"{name}.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    Dataset.from_list(tables["texts"]).save_to_disk(folder / "dataset")
    (folder / "own.py").write_text(OWN)
    torch.manual_seed(0)
    GPT2LMHeadModel(GPT2Config(n_layer=1, n_head=1, n_embd=8)).save_pretrained(folder / "tiny")
    AutoTokenizer.from_pretrained("distilbert/distilgpt2").save_pretrained(folder / "tiny")
    return folder


@pytest.fixture
def run(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("CALLS", str(tmp_path / "calls"))
    small = "--words 40 --count 2 --generator tiny --student tiny --bertscore distilbert/distilroberta-base:2"
    return lambda rest, output="out": main(
        ["bench", "run", "-o", str(tmp_path / output), *small.split(), *rest.split()]
    )


def values(entry):
    return {name: figure.value for name, figure in entry.figures.items()}


def test_every_study_runs_and_a_method_that_cannot_keeps_its_row(run, tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("SAFESEAL_SIR_MODELS", raising=False)
    monkeypatch.setitem(SIZES, "quick", replace(SIZES["quick"], learned_from=(2,), stolen_texts=2))
    options = (
        "--methods v1 kgw sir --attacks deletion marked-again --studies summaries mmlu length keys learning stealing"
    )
    assert run(f"chat=texts.jsonl summaries.jsonl mmlu.jsonl {options}") == 0
    assert "sir did not run. SIR needs" in capsys.readouterr().out
    v1, kgw, sir = (read_result(tmp_path / "out" / f"{name}.json") for name in ("v1", "kgw", "sir"))
    assert {entry.study for entry in v1.entries} == {"attacks", "mmlu", "length", "keys", "learning", "stealing"}
    assert {entry.task for entry in v1.study("attacks")} == {"all", "chat", "summaries"}
    assert v1.entry("attacks", "deletion").words == v1.entry("attacks").words - 4
    assert v1.entry("attacks").figures["flagged_at_0.01"].count == 2 * 20
    assert values(v1.entry("attacks"))["bertscore"] > 0.95 > values(kgw.entry("attacks"))["bertscore"]
    assert values(kgw.entry("attacks"))["found_at_0.01"] == 1
    assert (kgw.marks, sir.entries) == ("during generation", [])
    assert v1.versions["torch"] == torch.__version__
    assert [len(samples) for samples in read_samples(tmp_path / "out" / "texts").values()] == [2, 2]


def test_deviation_lies_between_its_bounds_and_falls_as_delta_rises(run, tmp_path):
    assert run("texts.jsonl --methods paper --words 10 --attacks --studies deviation") == 0
    entries = [values(entry) for entry in read_result(tmp_path / "out" / "paper.json").study("deviation by delta")]
    assert all(one["lower"] <= one["deviation"] <= one["upper"] for one in entries)
    assert entries[0]["upper"] > entries[-1]["upper"]


def test_a_stopped_run_goes_on_where_it_was_and_ends_as_an_unbroken_one(run, tmp_path, monkeypatch):
    options = "dataset --methods own.py:Signature --count 4 --attacks cropping --studies"
    monkeypatch.setenv("DIES_AT", "3")
    assert run(options) == 130
    assert not (tmp_path / "out" / "signature.json").exists()
    assert run(options) == 0
    assert len((tmp_path / "calls").read_text().split()) == 4 + 1
    assert run(options, "again") == 0
    resumed, unbroken = (read_result(tmp_path / name / "signature.json") for name in ("out", "again"))
    assert values(resumed.entry("attacks"))["detection_rate"] == 1
    for one, other in zip(resumed.entries, unbroken.entries, strict=True):
        assert one.figures | {"added_seconds": 0} == other.figures | {"added_seconds": 0}


def test_a_detector_gains_nothing_by_spotting_the_attack(run, tmp_path):
    assert run("texts.jsonl --methods own.py:SpotsTheAttack --attacks look-alikes --studies") == 0
    figures = values(read_result(tmp_path / "out" / "SpotsTheAttack.json").entry("attacks", "look-alikes"))
    assert [figures[name] for name in ("found_at_0.01", "flagged_at_0.01", "detection_rate", "auc")] == [1, 1, 0.5, 0.5]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("texts.jsonl --words 500", "two or more continuations or chat answers of 500 words"),
        ("texts.jsonl --column body", "no text under 'body'"),
        ("texts.jsonl mmlu=summaries.jsonl", "row 1: it is not a row of mmlu"),
        ("texts.jsonl --methods own.py:Missing", "no class 'Missing'"),
        ("texts.jsonl --methods own.py:Wild", "a number from 0 to 1, and gave 7"),
        ("texts.jsonl --methods v1 v1+balanced", "the same name"),
    ],
)
def test_bad_input_is_refused_with_its_cause(run, capsys, options, cause):
    assert run(options) == 2
    assert cause in capsys.readouterr().err


def test_the_report_has_every_study_and_draws_the_plots(tmp_path, capsys):
    assert main(["bench", "report", "--plots", str(tmp_path)]) == 0
    assert "## keys" in capsys.readouterr().out
    assert {path.stem for path in tmp_path.glob("*.png")} == {"trade-off", "length", "deviation"}
    assert main(["bench", "report", str(tmp_path)]) == 2
