"""What each release stored, and what programs written against it call, must go on working."""

import json
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest
from datasets import load_from_disk
from transformers import TrainingArguments, pipeline

from safeseal_hf import (
    SafeSealDataCollator,
    SafeSealDetector,
    SafeSealError,
    SafeSealKey,
    SafeSealTrainer,
    SafeSealWatermarker,
    find_seals,
)
from safeseal_hf.apps.cli import main
from safeseal_hf.apps.demo.votes import VoteFile
from safeseal_hf.evaluation.bench.results import read_result
from safeseal_hf.evaluation.bench.samples import read_samples
from safeseal_hf.marking.settings import load_settings

HERE = Path(__file__).parent
RELEASES = sorted(path.parent for path in HERE.glob("*/surface.txt"))
TEXTS, READINGS = (
    {
        f"{folder.name}, {row['name']}": (folder, row)
        for folder in RELEASES
        for row in json.loads((folder / file).read_bytes())
    }
    for file in ("marked.json", "read.json")
)


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def key_of(release, user=None):
    key = SafeSealKey.load(release / "test.key")
    return key.derive(user) if user else key


def log_odds(probabilities):
    return np.log(probabilities) - np.log1p(np.negative(probabilities))


def test_the_first_release_is_here():
    assert HERE / "0.1.0" in RELEASES


def test_every_name_argument_flag_and_route_is_still_there(release):
    facts = set(runpy.run_path(HERE / "surface.py")["facts"]())
    assert [line for line in (release / "surface.txt").read_text("utf-8").splitlines() if line not in facts] == []


def test_the_key_file(release):
    assert key_of(release) == SafeSealKey.from_bytes(b"A public key, for tests alone...")


@pytest.mark.parametrize(
    ("name", "precision"),
    # Most processors only emulate bfloat16, and slowly, so it reads one text of each release.
    [
        *((name, precision) for precision in ("float32", "int8") for name in TEXTS),
        *((f"{folder.name}, balanced", "bfloat16") for folder in RELEASES),
    ],
)
def test_marked_text_is_found_and_its_original_is_not(name, precision, monkeypatch):
    monkeypatch.setenv("SAFESEAL_DTYPE", precision)
    release, row = TEXTS[name]
    detector, key = SafeSealDetector.from_scheme(row["scheme"]), key_of(release, row["user"])
    marked, original = detector.detect([row["text"], row["original"]], key)
    assert marked.verdict == row["verdict"] == "marked"
    assert marked.p_value <= row["p_value_at_most"]
    assert original.verdict == "not_found"


@pytest.mark.parametrize("name", [name for name, (_, row) in TEXTS.items() if row.get("seals")])
def test_each_sealed_passage_is_found(name):
    release, row = TEXTS[name]
    found = find_seals(row["text"], key_of(release, row["user"]))
    assert [[seal.start, seal.end] for seal in found] == row["seals"]


@pytest.mark.parametrize("folder", sorted(HERE.glob("*/report")), ids=lambda folder: folder.parent.name)
def test_a_signed_report_still_verifies(folder, monkeypatch):
    monkeypatch.chdir(folder)
    assert main(["verify", "r.json", "--public-key", "sign.pem.pub", "suspect.txt", "r.html"]) == 0


@pytest.mark.parametrize("name", READINGS)
def test_each_rule_of_reading_gives_the_same_evidence(name, monkeypatch):
    monkeypatch.setenv("SAFESEAL_DTYPE", "float32")
    release, row = READINGS[name]
    found = SafeSealDetector.from_scheme("v1").detect(row["text"], key_of(release))
    assert [f"{one.start}:{one.end} {one.word}" for one in found.evidence] == row["words"]
    assert found.preference_p_value == pytest.approx(row["p_value"], rel=0.01)
    assert found.min_p_value == pytest.approx(min(found.p_value, row["min_p_value"]), rel=0.01)


@pytest.mark.parametrize("saved", ["watermarker", "pipeline"])
def test_the_settings_open_whole(release, saved):
    marker, limits = SafeSealWatermarker.from_pretrained(release / saved), load_settings(release / saved).limits
    assert (marker.scheme, marker.strength) == ("v1", "strong")
    assert (limits.protect, limits.never_use) == (("a lot of", re.compile(r"try \w+", re.I)), ("numerous",))


def test_the_pipeline_generates_with_its_settings(release, tmp_path):
    pipe = pipeline("safeseal-generation", model=str(release / "pipeline"), key=key_of(release))
    (result,) = pipe("many people", max_new_tokens=5)
    assert result["watermark"]["key_fingerprint"] == key_of(release).fingerprint
    pipe.save_pretrained(tmp_path)
    assert load_settings(tmp_path) == load_settings(release / "pipeline")


def test_the_exact_detector_keeps_its_scheme(release):
    _, row = TEXTS[f"{release.name}, paper with settings"]
    pipe = pipeline("safeseal-detection", model=str(release / "exact_detector"), key=key_of(release))
    assert pipe(row["text"])["p_value"] <= row["p_value_at_most"]


def test_the_trained_detector_gives_its_probabilities(release, tmp_path):
    detector, key = SafeSealDetector.from_pretrained(release / "detector"), key_of(release)
    stored = json.loads((release / "probabilities.json").read_bytes())
    pairs = load_from_disk(release / "pairs", keep_in_memory=True)
    trainer = SafeSealTrainer(detector, TrainingArguments(str(tmp_path), use_cpu=True), keys=key)
    assert log_odds(trainer.probabilities(pairs)) == pytest.approx(log_odds(stored), abs=0.01)
    read_anew = [found.probability for found in detector.detect(list(pairs["text"]), key)]
    assert np.median(abs(log_odds(read_anew) - log_odds(stored))) < 1
    assert detector.config.saw_user_keys
    assert 0 < detector.config.threshold < detector.config.threshold_fpr == 0.2


def test_the_benchmark_result(release, capsys):
    path = release / "benchmark" / "v1.json"
    assert read_result(path).model_dump()["entries"] == json.loads(path.read_bytes())["entries"]
    assert [one.marked != one.original for one in read_samples(release / "benchmark" / "texts")["v1"]] == [True, True]
    assert main(["bench", "report", str(path.parent)]) == 0
    assert "| Found at 1% after deletion | 100% (0.0%) |" in capsys.readouterr().out


def test_votes_are_added_to(release, tmp_path):
    path = Path(shutil.copy(release / "votes.csv", tmp_path))
    VoteFile(path).append(list("abcdefghi"))
    assert path.read_bytes() == (release / "votes.csv").read_bytes() + b"a,b,c,d,e,f,g,h,i,1\r\n"
    path.write_text("name;score\n")
    with pytest.raises(SafeSealError, match="does not begin with the heading"):
        VoteFile(path)


@pytest.mark.parametrize(
    ("file", "read"),
    [
        ("test.key", SafeSealKey.load),
        ("watermarker/safeseal_config.json", lambda path: SafeSealWatermarker.from_pretrained(path.parent)),
        ("pipeline/config.json", lambda path: SafeSealWatermarker.from_pretrained(path.parent)),
        ("pipeline/config.json", lambda path: pipeline("safeseal-generation", model=str(path.parent))),
        ("detector/config.json", lambda path: SafeSealDetector.from_pretrained(path.parent)),
        ("exact_detector/config.json", lambda path: pipeline("safeseal-detection", model=str(path.parent))),
        ("benchmark/v1.json", read_result),
        ("benchmark/texts/v1.jsonl", lambda path: read_samples(path.parent)),
        ("votes.csv", VoteFile),
    ],
)
def test_a_newer_format_is_refused_by_name(tmp_path, file, read):
    path = shutil.copytree(RELEASES[0], tmp_path / "copy") / file
    path.write_text(re.sub(r'(version": |yes,)1\b', r"\g<1>99", path.read_text("utf-8")), "utf-8")
    with pytest.raises(SafeSealError, match=r"newer format version 99.*Upgrade"):
        read(path)


def test_newer_pairs_are_refused_by_name():
    collator = SafeSealDataCollator(SafeSealDetector.from_pretrained(RELEASES[0] / "detector"), key_of(RELEASES[0]))
    with pytest.raises(SafeSealError, match="newer format version 99"):
        collator([{"format_version": 99}])
