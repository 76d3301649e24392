import json
import random
import re
from itertools import islice, pairwise, repeat
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from safeseal_hf import SafeSealError
from safeseal_hf.marking.streaming import window
from safeseal_hf.marking.streaming.cutter import LONGEST_UNIT, Cutter
from safeseal_hf.text.protection.structure import protect_structure
from safeseal_hf.text.spans import Spans

CASES = [json.loads(line) for line in (Path(__file__).parents[1] / "texts/cases.jsonl").read_text("utf-8").splitlines()]
PROSE = "Many people often try to buy a large house, although it is usually difficult to get the money quickly."
SHIELDS = ['"{}"', "“{}”", "`{}`", "\n```\n{}\n```\n", "<code>{}</code>", '\n{{"a": "{}"}}\n', "\n> {}\n\n"]
MARKS = [
    ". ",
    "\n",
    "\n\n",
    " ",
    '"',
    "`",
    "```",
    "*",
    "(",
    ")",
    "[",
    "{",
    "<b",
    ">",
    "$",
    "\r\n",
    "- ",
    "# ",
    "\u200b",
]
NOISE = st.lists(st.one_of(st.sampled_from(MARKS), st.text(max_size=6)), max_size=4).map("".join)


def cut(text, seed):
    chance = random.Random(seed)
    places = sorted(chance.choices(range(len(text) + 1), k=chance.randrange(len(text) + 1)))
    return [text[start:end] for start, end in pairwise([0, *places, len(text)])]


def applied(text, edits):
    for edit in reversed(edits):
        assert text[edit.start : edit.end] == edit.original
        text = text[: edit.start] + edit.replacement + text[edit.end :]
    return text


def units(chunks):
    cutter = Cutter()
    return [*(unit for chunk in chunks for unit in cutter.feed(chunk)), cutter.rest()]


def test_a_stream_is_found_and_does_not_depend_on_its_cutting(marker, detector, essay, key):
    whole = marker.stream([essay], key)
    pieces = list(whole)
    assert list(marker.stream(iter(essay), key)) == pieces
    assert len(pieces) > 8
    text = "".join(pieces)
    assert applied(essay, whole.edits) == text
    assert all(text[edit.new_start : edit.new_end] == edit.replacement for edit in whole.edits)
    found = detector.detect(text, key)
    assert found.verdict == "marked"
    assert (whole.status, whole.p_value, whole.skipped) == ("marked", found.p_value, None)


def test_the_first_piece_comes_after_one_sentence(marker, essay, key):
    rest = iter(essay)
    first = next(marker.stream(rest, key))
    assert first.count(". ") == 1
    assert len(essay) - len(list(rest)) < len(first) + 20


@settings(max_examples=200)
@given(st.lists(st.one_of(NOISE, st.just(PROSE), st.just(PROSE * 22)), max_size=8).map("".join), st.integers())
def test_units_depend_on_the_text_alone(text, seed):
    expected = units([text])
    assert units(cut(text, seed)) == expected
    assert "".join(unit.text for unit in expected) == text
    assert all(len(unit.text) <= LONGEST_UNIT for unit in expected)


@settings(max_examples=12)
@given(
    before=NOISE,
    inside=st.text(st.characters(categories=["L", "N", "So"]), max_size=6),
    after=NOISE,
    seed=st.integers(),
)
def test_any_text_in_any_cutting_keeps_all_but_its_edits(marker, keys, before, inside, after, seed):
    shielded = SHIELDS[seed % len(SHIELDS)].format(f"{PROSE} {inside} {PROSE}")
    text = f"We often walk there. {shielded} It is a huge task. {before}{PROSE}{after}{PROSE}"
    key, options = keys[seed % 50], {"strength": "strong", "protect": ["huge task"]}
    stream, whole = marker.stream(cut(text, seed), key, **options), marker.mark(text, key, **options)
    for output, edits in (("".join(stream), stream.edits), (whole.text, whole.edits)):
        assert applied(text, edits) == output
        assert shielded.strip() in output
        assert "huge task" in output


@pytest.mark.parametrize("case", [case for case in CASES if case["kind"] == "structure"], ids=lambda case: case["id"])
def test_structure_is_protected_across_chunks(marker, keys, case):
    for key in keys[:2]:
        output = "".join(marker.stream(iter(case["text"]), key, strength="strong"))
        assert all(part in output for part in ([case["text"]] if case.get("same") else case["keep"]))


def test_a_block_longer_than_the_window_stays_protected(marker, essay, key):
    text = f"```\n{(PROSE + chr(10)) * 150}```\n\n{essay}"
    stream = marker.stream([text], key)
    list(stream)
    code = Spans(protect_structure(text).code)
    assert stream.edits
    assert not any(code.overlaps(edit.start, edit.end) for edit in stream.edits)


def test_a_stream_never_gives_one_thing_two_names(marker, keys):
    text = (
        "Our main goal is simple to state, and anyone on the team can tell you about it. "
        "It has not changed since the first day, when we drew a goal line and built a small wooden boat."
    )
    opening = text.split(" It has")[0]
    assert not all("goal" in marker.mark(opening, key, strength="strong").text for key in keys[:8])
    assert {"".join(marker.stream([text], key, strength="strong")).count("goal") for key in keys[:8]} == {2}


def test_an_adjective_that_was_changed_keeps_its_new_form(marker, keys):
    text = (
        "They live in an enormous house by the river, and anyone in the town can tell you about it. "
        "It has not changed since the first day, when the enormous house was built of stone and wood."
    )
    counts = {"".join(marker.stream([text], key, strength="strong")).count("enormous") for key in keys[:8]}
    assert counts <= {0, 2}
    assert 0 in counts


def test_a_term_is_protected_across_a_cut(marker, keys):
    text = f"{PROSE}\n\n{PROSE}"
    free = {"".join(marker.stream([text], key, strength="strong")) for key in keys[:6]}
    kept = {"".join(marker.stream([text], key, strength="strong", protect="quickly. Many")) for key in keys[:6]}
    assert not all("quickly.\n\nMany" in output for output in free)
    assert all("quickly.\n\nMany" in output for output in kept)


@pytest.mark.parametrize("unit", ["a", '"', "`", "[{", "“a ", "<a ", "*_$(", "\n", ". A"])
def test_endless_hostile_input_is_passed_on_and_never_piles_up(marker, key, unit, monkeypatch):
    scanned = []
    scan = window.protect_structure
    monkeypatch.setattr(window, "protect_structure", lambda text, *a: scanned.append(len(text)) or scan(text, *a))
    pieces = marker.stream(repeat(unit * 50), key)
    output = ""
    while len(output) < 14_000:
        output += "".join(islice(pieces, 1))
    assert re.fullmatch(f"(?:{re.escape(unit)})+.{{0,3}}", output, re.DOTALL)
    assert max(scanned) < 10_000


def test_bad_chunks_are_named(marker, key):
    with pytest.raises(SafeSealError, match="must be str, not bytes"):
        list(marker.stream([b"a"], key))
    with pytest.raises(SafeSealError, match="iterable of str, not int"):
        marker.stream(3, key)


@pytest.mark.parametrize("opening", ["Take x in [0, 1) for now.", "Price range: $$.", "I use no ``` here.", "[" * 300])
def test_a_stream_is_marked_after_a_stray_opener(marker, essay, key, opening):
    stream = marker.stream(iter(f"{opening}\n\n{essay}"), key)
    list(stream)
    assert stream.status == "marked"


def test_a_long_line_in_lower_case_is_marked_throughout(marker, essay, report, key):
    stream = marker.stream([" ".join(f"{essay} {report}".lower().split())], key)
    list(stream)
    assert stream.edits[0].start < LONGEST_UNIT // 2
