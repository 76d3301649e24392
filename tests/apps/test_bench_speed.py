"""The figures must agree with one another. None is held to a limit, since the machine may be busy."""

import json
import math
from contextlib import redirect_stdout
from io import StringIO

import pytest
import torch

from safeseal_hf.apps.cli import main

WORDS = 150
ROUNDING = 5e-5
"""Figures are printed to four decimals."""
FIGURES = {
    "texts": """texts marking_seconds pass_seconds pass_with_head_seconds detection_seconds first_piece_seconds
        words_before_first_piece marking_over_pass marking_over_pass_with_head detection_over_marking light_seconds
        light_over_pass batch_size batch_texts_a_second batch_gain scanned_texts scanned_words_a_second
        scanning_over_hashing""",
    "generation": "rounds generation_seconds marking_overhead kgw_overhead synthid_overhead",
    "start": "start_seconds start_over_loading",
    "scale": "peak_megabytes words seconds time_a_word_over_that_at_a_tenth edits_a_word_over_those_at_a_tenth",
    "rows": "peak_megabytes_after_1_rows peak_megabytes_after_5_rows peak_megabytes_after_10_rows",
}


@pytest.fixture(scope="module")
def path(tmp_path_factory, long_text):
    words, path = long_text.split(), tmp_path_factory.mktemp("speed") / "texts.txt"
    path.write_text("\n".join(" ".join(words[first : first + WORDS]) for first in range(0, 12 * 20, 20)), "utf-8")
    return path


def speed(path, options):
    with redirect_stdout(StringIO()) as printed:
        assert main(["bench", "speed", str(path), *options.split()]) == 0
    return json.loads(printed.getvalue())


def test_too_few_texts_are_refused(path, capsys):
    assert main(["bench", "speed", str(path)]) == 2
    assert f"It takes 83 distinct texts of 150 words, and {path} has 12." in capsys.readouterr().err


def test_the_figures_agree_with_one_another(path):
    report = speed(path, f"--count 1 --rounds 1 --tokens 3 --words 1 --batch 2 --rows 10 --only {' '.join(FIGURES)}")
    assert report.pop("precision") in ("float32", "bfloat16", "int8")
    assert report.pop("threads") == torch.get_num_threads()
    assert {name: set(own) for name, own in report.items()} == {name: set(own.split()) for name, own in FIGURES.items()}
    figures = {name: value for own in report.values() for name, value in own.items()}
    assert [name for name, value in figures.items() if not math.isfinite(value)] == []
    # These two are differences, and noise may put them below zero.
    assert {name for name, value in figures.items() if value <= 0} <= {"kgw_overhead", "synthid_overhead"}

    assert (figures["texts"], figures["rounds"], figures["words"]) == (1, 1, 10 * WORDS)
    assert 1 <= figures["words_before_first_piece"] < WORDS
    for ratio in ("marking_over_pass", "light_over_pass", "marking_over_pass_with_head", "detection_over_marking"):
        above, below = (figures[f"{name}_seconds"] for name in ratio.split("_over_"))
        least, most = (above - ROUNDING) / (below + ROUNDING), (above + ROUNDING) / (below - ROUNDING)
        assert least - ROUNDING <= figures[ratio] <= most + ROUNDING, ratio
    peaks = [*(figures[f"peak_megabytes_after_{rows}_rows"] for rows in (1, 5, 10)), figures["peak_megabytes"]]
    assert all(100 < peak < 100_000 for peak in peaks)  # A wrong unit is out by a factor of 1,000.
    assert peaks[2] > 0.99 * max(peaks[:2])  # Linux counts pages roughly.


def test_overheads_are_shares_of_plain_generation(path, monkeypatch):
    """The report omits the seconds behind these, so the test supplies them."""
    seconds = {"NoneType": 2.0, "WatermarkingConfig": 2.5, "SynthIDTextWatermarkingConfig": 3.0}

    def timed(times, call, *arguments, **options):
        times.append(seconds[type(options["watermarking_config"]).__name__] if options else 0.25)

    monkeypatch.setattr("safeseal_hf.evaluation.speed.generation.timed", timed)
    assert speed(path, "--only generation --rounds 2")["generation"] == {
        "rounds": 2,
        "generation_seconds": 2.0,
        "marking_overhead": 0.125,
        "kgw_overhead": 0.25,
        "synthid_overhead": 0.5,
    }
