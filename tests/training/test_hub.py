"""The command, the Hub and the key, in processes of their own."""

import base64
import json
import re
import socket
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import pytest
from transformers import AutoTokenizer, GPT2Config, GPT2LMHeadModel

from safeseal_hf import SafeSealDetector, SafeSealKey

LOAD = """
import json, sys
from dataclasses import asdict
from transformers import AutoModel, pipeline
from safeseal_hf import SafeSealDetector

repo, text = sys.argv[1:]
results = [asdict(kind.from_pretrained(repo).detect(text)) for kind in (SafeSealDetector, AutoModel)]
print(json.dumps([*results, pipeline("safeseal-detection", model=repo)(text)]))
"""

PUSH = """
import logging, sys
from datasets import load_from_disk
from huggingface_hub import create_repo
from transformers import TrainingArguments, pipeline
from safeseal_hf import SafeSealDetector, SafeSealError, SafeSealKey, SafeSealTrainer, build_pairs

logging.basicConfig(level=logging.DEBUG)
key, texts = SafeSealKey.load("../secret.key"), load_from_disk("texts")
pairs = build_pairs(texts, key)
detector = SafeSealDetector.from_scheme("v1", encoder=sys.argv[1])
detector.push_to_hub("tester/untrained")
arguments = TrainingArguments("run", max_steps=1, push_to_hub=True, log_level="debug", use_cpu=True, report_to="none")
trainer = SafeSealTrainer(detector, arguments, keys=key, train_dataset=pairs["train"], eval_dataset=pairs["validation"])
trainer.train()
trainer.push_to_hub()
print(repr(trainer.data_collator), vars(trainer.data_collator), pairs, detector.config)

create_repo("tester/open")
try:
    detector.push_to_hub("tester/open")
except SafeSealError as error:
    print(error)
detector.push_to_hub("tester/chosen", private=False)
pipeline("safeseal-detection", model=detector).push_to_hub("tester/piped")
"""

PLAIN_TRAINER = """
import sys
from datasets import load_from_disk
from transformers import Trainer, TrainingArguments
from safeseal_hf import SafeSealDataCollator, SafeSealDetector, SafeSealError, SafeSealKey, throwaway_keys

pairs, ring = load_from_disk("pairs"), {name: SafeSealKey.load(f"../{name}.key") for name in sys.argv[2:]}

def new():
    return SafeSealDetector.from_scheme("v1", encoder=sys.argv[1])

def trainer(name, keys=ring, model_init=None, **options):
    detector = new()
    settings = {"max_steps": 1, "save_strategy": "no", "use_cpu": True, "report_to": "none", **options}
    return Trainer(
        None if model_init else detector,
        TrainingArguments(name, remove_unused_columns=False, **settings),
        data_collator=SafeSealDataCollator(detector, keys),
        train_dataset=pairs,
        model_init=model_init,
    )

trainer("afterwards").push_to_hub()
trainer("checkpoints", push_to_hub=True, save_strategy="epoch").train()
trainer("made-anew", model_init=new).push_to_hub()
trainer("throwaway", throwaway_keys(2)).push_to_hub()
trainer("chosen-in-the-call").push_to_hub(private=False)
trainer("chosen-before", push_to_hub=True, hub_private_repo=False).save_model()

early, late = trainer("in-use", push_to_hub=True), trainer("in-use")
for attempt in (early.train, late.push_to_hub):
    try:
        attempt()
    except SafeSealError as error:
        print(f"Refused at step {early.state.global_step}: {error}")
late.save_model("kept")
"""

PIPELINE = """
import json, sys
from transformers import pipeline
import safeseal_hf

made = pipeline("safeseal-generation", model=sys.argv[1], strength="strong", protect=["the"])
made.push_to_hub("tester/generator")
loaded = pipeline("safeseal-generation", model="tester/generator")
print(json.dumps([pipe("People often", max_new_tokens=30, do_sample=False) for pipe in (made, loaded)]))
print(safeseal_hf.SafeSealWatermarker.from_pretrained("tester/generator").strength)
"""

TRANSFORMERS_ALONE = """
import json, sys
from transformers import AutoModel, pipeline

assert "safeseal_hf" not in sys.modules
if sys.argv[1] == "tester/generator":
    pipe = pipeline("safeseal-generation", model=sys.argv[1], trust_remote_code=True)
    print(json.dumps(pipe("People often", max_new_tokens=30, do_sample=False)))
else:
    pipe = AutoModel.from_pretrained(sys.argv[1], trust_remote_code=True)
    print(pipe.detect(sys.argv[2]).p_value)
pipe.save_pretrained("again")
"""


@pytest.fixture
def run(hub, tmp_path, key):
    """Runs Python in a folder of its own, beside the key's file, and keeps all that it prints."""
    key.save(tmp_path / "secret.key")
    (tmp_path / "work").mkdir()

    def python(*arguments):
        environment = {**hub.environment, "SAFESEAL_KEY_FILE": str(tmp_path / "secret.key")}
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=tmp_path / "work",
            env=environment,
            capture_output=True,
            text=True,
        )
        with (tmp_path / "printed.log").open("a") as log:
            log.write(done.stdout + done.stderr)
        assert done.returncode == 0, done.stderr[-3_000:]
        return done

    return python


def leaks(secret, hub, folder):
    """Every file, written or uploaded, that holds the key raw, in hex, or in base64 at any alignment."""
    forms = [secret, secret.hex().encode(), secret.hex().upper().encode(), repr(secret)[2:-1].encode()]
    for encode in (base64.b64encode, base64.urlsafe_b64encode):
        forms += [encode(secret[shift : shift + 27]) for shift in range(3)]
    files = {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    files |= {f"{name}:{path}": content for name, repo in hub.repos.items() for path, content in repo.files.items()}
    assert any(name.endswith("model.safetensors") for name in files)
    return [name for name, content in files.items() if any(form in content for form in forms)]


def test_the_command_trains_and_pushes_and_a_new_process_loads(run, hub, tmp_path, texts, encoder, key, secret, marked):
    texts.select(range(5)).to_json(tmp_path / "work/texts.jsonl")
    SafeSealKey.generate().save(tmp_path / "other.key")
    command = ["-m", "safeseal_hf", "train", "texts.jsonl", "--output", "detector", "--encoder", encoder, "--epochs", 1]
    command += ["--key-file", "../secret.key", "--key-file", "../other.key", "--attack", 0.3]
    first = run(*command, "--push-to-hub", "tester/detector")
    assert "Marking (train): 100%" in first.stderr
    assert "test, attacked: found" in first.stdout

    repo = hub.repos["tester/detector"]
    assert repo.private
    assert {"README.md", "config.json", "model.safetensors", "tokenizer.json"} <= set(repo.files)
    assert b"Source: texts.jsonl" in repo.files["README.md"]
    expected = asdict(SafeSealDetector.from_pretrained(tmp_path / "work/detector").detect(marked.text, key))
    loaded = json.loads(run("-c", LOAD, "tester/detector", marked.text).stdout)
    assert [one.pop("probability") for one in loaded] == pytest.approx([expected.pop("probability")] * 3, abs=1e-4)
    assert [(one["verdict"], one["p_value"]) for one in loaded] == [("marked", pytest.approx(expected["p_value"]))] * 3
    assert leaks(secret, hub, tmp_path) == ["secret.key"]

    assert "Marking" not in run(*command).stderr
    assert (tmp_path / "work/detector/model.safetensors").read_bytes() == repo.files["model.safetensors"]


def test_the_command_learns_weights_that_load_with_transformers_alone(run, hub, tmp_path, texts, key, essay):
    texts.select(range(4)).to_json(tmp_path / "work/texts.jsonl")
    run(
        "-m",
        "safeseal_hf",
        "train",
        "texts.jsonl",
        "--output",
        "detector",
        "--no-head",
        "--push-to-hub",
        "tester/detector",
    )
    detector, repo = SafeSealDetector.from_pretrained(tmp_path / "work/detector"), hub.repos["tester/detector"]
    assert (detector.is_tuned, detector.tokenizer, repo.private) == (True, None, False)
    assert b"safe to publish" in repo.files["README.md"]
    printed = run("-c", TRANSFORMERS_ALONE, "tester/detector", essay).stdout
    assert float(printed) == pytest.approx(detector.detect(essay, key).p_value)
    assert [path.name for path in (tmp_path / "work/again").glob("*.py")] == ["safeseal_loader.py"]


def test_a_detector_of_real_keys_is_private_and_holds_none(run, hub, tmp_path, texts, encoder, secret):
    texts.select(range(3)).save_to_disk(tmp_path / "work/texts")
    assert "tester/open exists and is public" in run("-c", PUSH, encoder).stdout
    privacy = {name: repo.private for name, repo in hub.repos.items()}
    assert len(privacy) == 5
    assert [name for name in privacy if privacy[name]] == ["tester/run", "tester/piped"]
    assert not hub.repos["tester/open"].files
    assert b"Keep it private" in hub.repos["tester/run"].files["README.md"]
    assert not list((tmp_path / "work/texts").glob("cache-*.arrow"))
    assert leaks(secret, hub, tmp_path) == ["secret.key"]


def test_a_plain_trainer_publishes_a_head_of_real_keys_only_when_told_to(run, hub, tmp_path, pairs, ring, encoder):
    pairs["train"].select(range(2)).save_to_disk(tmp_path / "work/pairs")
    for name, key in ring.items():
        key.save(tmp_path / f"{name}.key")
    hub.add("tester/in-use", {"README.md": b"In use."})
    printed = run("-c", PLAIN_TRAINER, encoder, *ring).stdout

    in_use = hub.repos.pop("tester/in-use")
    assert (in_use.private, list(in_use.files)) == (False, ["README.md"])
    assert printed.count("Refused at step 0: tester/in-use exists and is public") == 2
    assert (tmp_path / "work/kept/model.safetensors").exists()
    assert ["model.safetensors" in repo.files for repo in hub.repos.values()] == [True] * 6
    public = [name for name, repo in hub.repos.items() if repo.was_exposed or not repo.private]
    assert public == ["tester/throwaway", "tester/chosen-in-the-call", "tester/chosen-before"]


def test_a_generation_pipeline_goes_to_the_hub_and_back(run, hub, tmp_path, secret):
    GPT2LMHeadModel(GPT2Config(n_layer=1, n_head=1, n_embd=8)).save_pretrained(tmp_path / "model")
    AutoTokenizer.from_pretrained("distilbert/distilgpt2").save_pretrained(tmp_path / "model")
    outputs, strength = run("-c", PIPELINE, tmp_path / "model").stdout.splitlines()
    before, after = json.loads(outputs)
    assert (after, strength) == (before, "strong")
    assert json.loads(run("-c", TRANSFORMERS_ALONE, "tester/generator").stdout) == before
    assert [path.name for path in (tmp_path / "work/again").glob("*.py")] == ["safeseal_loader.py"]
    assert leaks(secret, hub, tmp_path) == ["secret.key"]


def test_two_processes_train_one_detector(run, tmp_path, texts, encoder):
    texts.select(range(6)).to_csv(tmp_path / "work/texts.csv")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    launch = ["-m", "accelerate.commands.launch", "--multi_gpu", "--num_processes", 2, "--main_process_port", port]
    options = ["--encoder", encoder, "--throwaway-keys", 5, "--epochs", 1, "--batch-size", 2]
    done = run(*launch, "-m", "safeseal_hf", "train", "texts.csv", "--output", "detector", *options)
    assert done.stdout.count("test, clean: found") == 1
    # Eight pairs, in batches of two on each of two processes.
    assert [path.name for path in (tmp_path / "work/detector.work").glob("checkpoints-*/*")] == ["checkpoint-2"]
    assert [path.stat().st_mode & 0o777 for path in (tmp_path / "work/detector.work").iterdir()] == [0o700] * 2
    config = SafeSealDetector.from_pretrained(tmp_path / "work/detector").config
    assert (config.saw_user_keys, config.rates["test, clean"]["not_marked"]) == (False, 2)


def test_the_examples_train_and_load(run, hub, tmp_path, texts, encoder, marked):
    examples = Path(__file__).parents[2] / "examples"
    (tmp_path / "work/texts.txt").write_text("\n".join(texts["text"][:3]), encoding="utf-8")
    (tmp_path / "work/marked.txt").write_text(marked.text, encoding="utf-8")
    assert "'test, attacked'" in run(examples / "fine_tune.py", "texts.txt", "detector", encoder).stdout
    files = {path.name: path.read_bytes() for path in (tmp_path / "work/detector").iterdir()}
    hub.add("tester/example", files)
    printed = run(examples / "load_from_hub.py", "tester/example", "marked.txt").stdout
    assert re.match(r"marked: p = .*\nThe head gives [01]\.\d+, and .*\nAs a pipeline: marked", printed)
