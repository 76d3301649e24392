import json
import subprocess
import sys
import textwrap

import pytest
from transformers import AutoModel

from safeseal_hf import SafeSealConfig, SafeSealDetector


def test_finds_the_mark_with_its_key_only(detector, essay, marked, key):
    found = detector.detect(marked.text, key=key)
    assert (found.verdict, found.probability) == ("marked", None)
    assert found.min_p_value <= found.p_value < 1e-3
    assert detector.detect(marked.text, key=key.derive("other")).verdict == "not_found"
    assert detector.detect(essay, key=key).verdict == "not_found"


def test_fpr_sets_the_verdict(detector, marked, key):
    p_value = detector.detect(marked.text, key=key).p_value
    assert detector.detect(marked.text, key=key, fpr=p_value).verdict == "marked"
    assert detector.detect(marked.text, key=key, fpr=p_value / 2).verdict != "marked"


def test_evidence_points_at_words_and_favours_the_right_key(detector, marked, key):
    text = "👩‍👩‍👧\u200b\n\n" + marked.text
    evidence = detector.detect(text, key=key).evidence
    assert all(text[word.start : word.end] == word.word for word in evidence)
    wrong = detector.detect(text, key=key.derive("other")).evidence
    assert sum(word.score for word in evidence) > 5 > 0 > sum(word.score for word in wrong)


@pytest.mark.parametrize("text", ["", "Answer: B", "It is a big problem for us.", "x = 1\n" * 50])
def test_a_text_with_few_sites_is_too_short(detector, key, text):
    found = detector.detect(text, key=key)
    assert found.verdict == "too_short"
    assert found.p_value >= found.min_p_value > 0.001


@pytest.mark.parametrize(
    "disguise",
    [
        lambda text: text.replace("e", "\u0435").replace("o", "\u03bf"),
        lambda text: "\u200b".join(text),
        lambda text: text.replace(" ", "\u00a0"),
        lambda text: text.replace(" ", "  "),
        lambda text: "\n\n".join(textwrap.fill(paragraph, 60) for paragraph in text.split("\n\n")),
    ],
    ids=["look-alikes", "zero-width", "no-break spaces", "double spaces", "hard wraps"],
)
def test_disguises_change_nothing(detector, marked, key, disguise):
    text = marked.text.strip()
    disguised, plain = detector.detect([disguise(text), text], key=key)
    assert disguised.preference_p_value == plain.preference_p_value
    assert len(disguised.seals) == len(plain.seals)
    assert disguised.p_value < 2 * plain.p_value  # A window's share depends on how many others there are.


@pytest.mark.parametrize(
    "wrap",
    [
        '"{}"'.format,
        "She wrote: “{}”".format,
        "```text\n{}\n```\n".format,
        "```\n{}".format,
        "$$ {}".format,
        "<blockquote>{}</blockquote>".format,
        '{{"reply": "{}"}}'.format,
        lambda text: textwrap.indent(textwrap.fill(f'"{text}"', 70), "> > "),
    ],
    ids=["quotes", "curly quotes", "fence", "open fence", "open formula", "element", "JSON", "mail"],
)
def test_a_text_that_is_wrapped_whole_is_found(detector, marked, key, wrap):
    text = wrap(" ".join(marked.text.split()))
    found = detector.detect(text, key=key)
    assert found.verdict == "marked"
    assert all(text[word.start : word.end] == word.word != "" for word in found.evidence)


def test_a_long_quotation_does_not_dilute_the_prose_beside_it(detector, marked, report, key):
    text = f"{marked.text}\n```\n{report}\n```"
    assert max(word.end for word in detector.detect(text, key=key).evidence) < len(marked.text)


def test_repeating_a_text_adds_no_evidence(detector, marked, key):
    once, often = detector.detect([marked.text, (marked.text + "\n") * 30], key=key)
    assert (often.preference_p_value, often.min_p_value) == (once.preference_p_value, once.min_p_value)
    assert often.p_value >= once.p_value


def test_an_excerpt_is_found(detector, marked, key):
    assert detector.detect(marked.text[300:1400], key=key, fpr=0.01).verdict == "marked"


@pytest.mark.parametrize("fpr", [0, 1, -0.1, float("nan"), "0.01", None])
def test_a_bad_fpr_is_refused(detector, key, fpr):
    with pytest.raises(ValueError, match="fpr must be a number between 0 and 1"):
        detector.detect("text", key=key, fpr=fpr)


def test_bad_input_names_its_cause(detector, key):
    with pytest.raises(TypeError, match="not None"):
        detector.detect(None, key=key)
    with pytest.raises(ValueError, match="Unknown scheme 'v9'"):
        SafeSealDetector.from_scheme("v9")
    with pytest.raises(ValueError, match="takes no key"):
        SafeSealConfig(key=key)


def test_survives_saving(detector, marked, key, tmp_path):
    detector.save_pretrained(tmp_path)
    for loader in (SafeSealDetector, AutoModel):
        assert loader.from_pretrained(tmp_path).detect(marked.text, key=key) == detector.detect(marked.text, key=key)
    config = tmp_path / "config.json"
    config.write_text(json.dumps({**json.loads(config.read_text()), "format_version": 99}))
    with pytest.raises(ValueError, match="format version 99"):
        SafeSealDetector.from_pretrained(tmp_path)


@pytest.mark.parametrize(
    "imports",
    [
        "from transformers import AutoModel; import safeseal_hf",
        "import safeseal_hf; from transformers import Trainer, AutoModel",
        "import safeseal_hf; from transformers import AutoModel",
    ],
)
def test_importing_the_package_is_enough_for_auto_model(detector, tmp_path, imports):
    detector.save_pretrained(tmp_path)
    script = f"{imports}; print(type(AutoModel.from_pretrained({str(tmp_path)!r})).__name__)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "SafeSealDetector", done.stderr
