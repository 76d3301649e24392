import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from safeseal_hf import SafeSealWatermarker
from safeseal_hf.inputs import MAX_CHARACTERS
from safeseal_hf.schemes.base import ALL_PROTECTED, EMPTY, OTHER_LANGUAGE, TOO_FEW_SITES
from safeseal_hf.text.request import Limits


def assert_only_the_edits_differ(text, marked):
    rebuilt = text
    for edit in reversed(marked.edits):
        assert text[edit.start : edit.end] == edit.original != edit.replacement
        assert marked.text[edit.new_start : edit.new_end] == edit.replacement
        rebuilt = rebuilt[: edit.start] + edit.replacement + rebuilt[edit.end :]
    assert rebuilt == marked.text


def test_marks_an_essay(essay, marked):
    assert len(marked.edits) >= 8
    assert marked.skipped is None
    assert_only_the_edits_differ(essay, marked)


PIECES = [
    "It is a big problem",
    "we often try to start quickly",
    "However,",
    "a",
    " ",
    " ",
    ". ",
    "\r\n",
    '"',
    "`",
    "\ud800",
]


@given(st.lists(st.one_of(st.sampled_from(PIECES), st.text(max_size=4)), max_size=14).map(" ".join))
def test_any_text_differs_only_by_its_edits(marker, key, text):
    assert_only_the_edits_differ(text, marker.mark(text, key=key, strength="strong"))


def test_a_list_gives_what_single_calls_give(marker, essay, marked, key):
    assert marker.mark(("", essay), key=key) == [marker.mark("", key=key), marked]
    assert marker.mark([], key=key) == []


@pytest.mark.parametrize("strength", ["light", "balanced", "strong"])
def test_marking_again_changes_nothing(marker, mark_with, essay, keys, strength):
    for text in (essay, essay.split("\n")[0], essay.split(". ")[0]):
        for key, once in zip(keys, mark_with(text, keys[:3], strength), strict=False):
            assert marker.mark(once.text, key=key, strength=strength).text == once.text


def test_new_text_after_marked_text_is_still_marked(marker, marked, report, long_text, key):
    both = marker.mark(marked.text + "\n" + report + long_text, key=key)
    assert sum(edit.start > len(marked.text) for edit in both.edits) >= 3


def test_a_stronger_mark_takes_more_edits(mark_with, essay, keys):
    counts = [sum(len(m.edits) for m in mark_with(essay, keys[:3], name)) for name in ("light", "balanced", "strong")]
    assert 0 < counts[0] < counts[1] < counts[2]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("", EMPTY),
        (" \n\t", EMPTY),
        ("```python\n# show the big result\nprint(result)\n```", ALL_PROTECTED),
        ("def show(result):\n    # show the big result\n    return result", ALL_PROTECTED),
        ("De hulp was bijna altijd goed, en we hebben het kind snel naar de stad gebracht.", OTHER_LANGUAGE),
        ("Это очень важная проблема, и мы должны быстро её решить.", OTHER_LANGUAGE),
        ("这是一个非常重要的问题，我们需要尽快解决。", OTHER_LANGUAGE),
        ("Hello.", TOO_FEW_SITES),
        ("The cat sat on the mat.", TOO_FEW_SITES),
    ],
)
def test_a_text_that_cannot_be_marked_says_why(marker, key, text, reason):
    marked = marker.mark(text, key=key)
    assert (marked.text, marked.edits, marked.status, marked.skipped) == (text, [], "unmarked", reason)
    assert marked.p_value > 0.01


def test_protect_and_never_use(marker, essay, marked, key):
    first, second, third = marked.edits[:3]
    pattern = re.compile(re.escape(second.original))
    limited = marker.mark(essay, key=key, protect=[first.original.upper(), pattern], never_use=third.replacement)
    assert limited.edits
    assert not {first.original, second.original} & {edit.original for edit in limited.edits}
    assert third.replacement not in {edit.replacement for edit in limited.edits}


@pytest.mark.parametrize(
    ("term", "wording", "is_banned"),
    [("a lot", "A lot of", True), ("don't", "We don’t", True), ("art", "start", False), ("in order", "in", False)],
)
def test_never_use_holds_within_a_longer_wording(term, wording, is_banned):
    assert Limits().plus(never_use=term).bans(wording) is is_banned


def test_what_is_copied_from_the_prompt_stays(marker, essay, marked, key):
    paragraph = essay.split("\n")[0]
    assert paragraph not in marked.text
    for prompt in (f"Proofread: {paragraph}", [{"role": "user", "content": [{"type": "text", "text": paragraph}]}]):
        reply = marker.mark(essay, key=key, prompt=prompt)
        assert reply.edits
        assert paragraph in reply.text
    assert marker.mark([essay, essay], key=key, prompt=[None, paragraph]) == [marked, reply]


def test_a_long_text_is_marked_throughout(marker, essay, long_text, report, key):
    text = "\n".join([essay, long_text, report])
    marked = marker.mark(text, key=key)
    assert_only_the_edits_differ(text, marked)
    assert {3 * edit.start // len(text) for edit in marked.edits} == {0, 1, 2}


def test_a_passage_of_more_tokens_than_the_encoder_reads(marker, key):
    text = "It is a big problem " + "🎉 " * 400 + "and we often try to start quickly."
    assert_only_the_edits_differ(text, marker.mark(text, key=key))


@pytest.mark.parametrize(
    ("text", "options", "error", "message"),
    [
        (None, {}, TypeError, "must be a str, not None"),
        (b"text", {}, TypeError, "not bytes. Decode it"),
        (["text", 7], {}, TypeError, "Text 1 must be a str, not int"),
        pytest.param("a" * (MAX_CHARACTERS + 1), {}, ValueError, "the limit is 2,000,000", id="too long"),
        ("text", {"strength": "max"}, ValueError, "Unknown strength 'max'"),
        ("text", {"colour": "red"}, TypeError, "colour"),
        ("text", {"protect": [3]}, TypeError, "protect takes strings"),
        ("text", {"never_use": [""]}, ValueError, "never_use holds an empty term"),
        ("text", {"prompt": 3}, TypeError, "prompt must be"),
        (["a", "b"], {"prompt": ["c"]}, ValueError, "2 texts and 1 prompts"),
        ("text", {"key": "hunter2"}, TypeError, "key must be a SafeSealKey, not str"),
        ("text", {"key": None}, ValueError, "No key was given"),
    ],
)
def test_bad_input_names_its_cause(marker, key, text, options, error, message):
    with pytest.raises(error, match=message):
        marker.mark(text, **{"key": key, **options})


def test_settings_survive_saving(essay, marked, key, tmp_path):
    saved = SafeSealWatermarker(
        strength="strong", protect=["often", re.compile("^.{200}", re.M)], never_use=["numerous"]
    )
    saved.save_pretrained(tmp_path)
    assert SafeSealWatermarker.from_pretrained(tmp_path).mark(essay, key=key) == saved.mark(essay, key=key) != marked
