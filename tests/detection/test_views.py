"""The detector reads what it is shown, and its p-value stays true."""

import json
import textwrap

import numpy as np
import pytest

from safeseal_hf.schemes.registry import rank_under
from safeseal_hf.schemes.v1.scheme import V1
from safeseal_hf.schemes.views import read_views
from safeseal_hf.text.views import views_of

MESSAGE = (
    "Hi Tom, I got the answer below from their help desk this morning, and I wonder whether a person really wrote it. "
    "Could you have a quick look and tell me what you think before we reply to them?\n\n"
)


@pytest.mark.parametrize(
    "wrap",
    [
        lambda text: textwrap.indent("\n".join(textwrap.fill(line, 66) for line in text.splitlines()), "> > ", bool),
        '"{}"'.format,
        lambda text: "| From | Text |\n|---|---|\n| desk | {} |".format(" ".join(text.split())),
        lambda text: json.dumps({"reply": text}),
    ],
    ids=["mail", "quotation", "table", "JSON"],
)
def test_a_reply_is_found_beneath_a_message(detector, marked, key, keys, wrap):
    text = MESSAGE + wrap(marked.text.strip())
    found = detector.detect(text, key)
    assert found.verdict == "marked"
    assert all(word.start > len(MESSAGE) and text[word.start : word.end] == word.word != "" for word in found.evidence)
    assert detector.attribute(text, {"ann": key, "bob": keys[0]}).name == "ann"
    assert detector.detect_corpus([text], key).verdict == "marked"
    assert [passage.start >= len(MESSAGE) for passage in detector.locate(text, key)] == [True]


def test_a_json_string_is_read_as_json_reads_it(essay):
    reply = f"\U0001f331 {essay.splitlines()[0]} Caf\u00e9/\U0001f331"
    assert [view.text.strip() for view in views_of(MESSAGE + json.dumps({"reply": reply}))[1:]] == [reply]


def test_the_p_value_over_several_views_is_true(essay, report, long_text, keys):
    text = f'{MESSAGE}Prices: $$.\n\n{long_text[:300]}\n\n"{essay.strip()}"\n\nAnd so:\n\n{json.dumps(report)}'
    views = read_views(V1, text)
    assert len(views.parts) == 5
    p_values = np.array(views.p_values([rank_under(key, "v1") for key in keys]))
    for level in (0.01, 0.1):
        assert level / 2 < np.mean(p_values <= level) < level + 3 * (level / len(keys)) ** 0.5


@pytest.mark.parametrize("hidden", ["Price range: $$.\n\n{}", "I use no ``` here.\n\n{}", "\t{}"])
def test_prose_that_an_earlier_release_passed_over_does_not_drown_the_mark(detector, marked, long_text, key, hidden):
    rest = long_text[:9_000] if hidden[0] != "\t" else long_text[:9_000].replace("\n", "\n\t")
    diluted, alone = detector.detect([f"{marked.text}\n{hidden.format(rest)}", marked.text], key)
    assert diluted.preference_p_value < 20 * alone.preference_p_value


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("Hello.", "too few of its words"),
        ("It is a big problem for us.", "too few of its words"),
        ("Die Hilfe war fast immer gut, und wir haben das Kind bald in die Stadt gebracht.", "too few of its words"),
        ("De hulp was bijna altijd goed, en we hebben het kind snel naar de stad gebracht.", "not English"),
        ("Это очень важная проблема, и мы должны быстро её решить вместе с вами.", "not English"),
        ("```python\nfor job in jobs:\n    run(job)\n```", "all code"),
        ("x = 1\n" * 50, "all code"),
    ],
)
def test_a_text_that_cannot_be_judged_says_why(detector, key, text, reason):
    assert reason in detector.detect(text, key).reason
    assert reason in detector.attribute(text, key).reason


def test_a_text_that_was_judged_has_no_reason(detector, essay, marked, key):
    assert [found.reason for found in detector.detect([essay, marked.text], key)] == [None, None]
