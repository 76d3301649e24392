import json

from safeseal_hf.apps.cli import main


def test_the_speed_benchmark_gives_every_ratio(tmp_path, human_text, capsys):
    words, path = human_text.split(), tmp_path / "texts.txt"
    path.write_text("\n".join(" ".join(words[first : first + 150]) for first in range(0, 12 * 20, 20)))
    assert main(["bench", "speed", str(path)]) == 2
    assert "It takes 83 distinct texts of 150 words" in capsys.readouterr().err
    assert main(["bench", "speed", str(path), *"--count 1 --rounds 1 --tokens 3 --words 1".split()]) == 0
    report = json.loads(capsys.readouterr().out)
    ratios = {
        "texts": ("marking_over_pass", "detection_over_marking"),
        "generation": ("marking_overhead", "kgw_overhead", "synthid_overhead"),
        "start": ("start_over_loading",),
        "scale": ("time_a_word_over_that_at_a_tenth", "peak_megabytes", "edits_a_word_over_those_at_a_tenth"),
    }
    assert all(report[measure][name] > -1 for measure, names in ratios.items() for name in names)
