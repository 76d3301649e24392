"""A result's status is the detector's verdict, by every way of marking."""

import pytest
from datasets import Dataset

from safeseal_hf import SafeSealError
from safeseal_hf.apps.cli import main
from safeseal_hf.errors import NotMarkedError

SHORT = "We often walk to the old harbor, although it usually rains."


def test_status_and_p_value_are_the_detectors_own(marker, detector, essay, report, keys):
    paragraphs, seen = [line for line in f"{essay}\n{report}".splitlines() if line], set()
    quoting = f'{paragraphs[0]}\n\n"{paragraphs[1]}"'
    for text, key in zip([*paragraphs[:3], f"{report}\n{report}", quoting, SHORT, "Hello."], keys, strict=False):
        stream = marker.stream([text], key)
        for output, result in (((whole := marker.mark(text, key)).text, whole), ("".join(stream), stream)):
            found = detector.detect(output, key)
            assert result.p_value == found.p_value
            assert result.status == ("marked" if found.verdict == "marked" else "weak" if result.edits else "unmarked")
            assert (result.skipped is None) == (result.status != "unmarked")
            seen.add(result.status)
    assert seen == {"marked", "weak", "unmarked"}


def test_a_text_that_is_marked_already_has_that_status(marker, marked, key):
    again = marker.mark(marked.text, key, require="marked")
    assert (again.status, again.edits, again.skipped) == ("marked", [], None)


def test_a_required_mark_raises_in_place_of_a_weak_one_or_none(marker, essay, marked, key):
    assert marker.mark(SHORT, key).status == "weak"
    for call in (
        lambda text: marker.mark([essay, text], key, require="marked"),
        lambda text: list(marker.stream([text], key, require="marked")),
        lambda text: marker.mark_batch({"text": [text]}, key, require="marked"),
    ):
        with pytest.raises(NotMarkedError, match="too weak to be found"):
            call(SHORT)
        with pytest.raises(NotMarkedError, match="all code"):
            call("```\nrun the big job\n```")
    with pytest.raises(SafeSealError, match='require must be "marked"'):
        marker.mark(essay, key, require="weak")


def test_the_command_line_counts_each_status_and_can_require_one(essay, key, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    key.save("a.key")
    Dataset.from_dict({"text": [essay, SHORT, "Hello."]}).to_json("a.jsonl")
    assert main("mark a.jsonl -o b.jsonl --key-file a.key".split()) == 0
    counts = capsys.readouterr().err.splitlines()[-3:]
    assert [line[:12] for line in counts] == ["1 marked.", "1 weak: they", "1 not marked"]
    assert main("mark a.jsonl -o c.jsonl --key-file a.key --require marked".split()) == 2
    assert "a.jsonl, line 2: A mark is required" in capsys.readouterr().err
    assert not (tmp_path / "c.jsonl").exists()


def test_a_batch_has_each_rows_status(marker, essay, key):
    batch = marker.mark_batch({"text": [essay, SHORT, None]}, key)
    assert batch["watermark_status"] == ["marked", "weak", "unmarked"]


def test_terms_from_a_generator_hold_for_every_row_and_batch(marker, essay, marked, key):
    terms = [edit.original for edit in marked.edits]
    expected, protect = marker.mark(essay, key, protect=terms).text, (term for term in terms)
    assert expected != marked.text
    for count in (2, 1):
        assert marker.mark_batch({"text": [essay] * count}, key, protect=protect)["text"] == [expected] * count


@pytest.mark.parametrize("nobody", [None, float("nan"), ""])
def test_a_text_with_no_user_never_gets_the_parent_key(marker, detector, key, nobody):
    for call in (marker.mark_batch, detector.detect_batch):
        with pytest.raises(SafeSealError, match="Row 1 of the batch has a text, and no name in 'user'"):
            call({"text": [SHORT, SHORT], "user": ["ann", nobody]}, key, user_column="user")
        assert call({"text": [None], "user": [nobody]}, key, user_column="user")["text"] == [None]


def test_prompts_may_be_a_column_of_strings_or_of_chats(marker, key):
    chats = [[{"role": "user", "content": prompt}] for prompt in (SHORT, "Hi")]
    rows = Dataset.from_dict({"text": [SHORT, SHORT], "prompt": [SHORT, "Hi"], "chat": chats})
    for name in ("prompt", "chat"):
        assert [bool(one.edits) for one in marker.mark(rows["text"], key, prompt=rows[name])] == [False, True]
        assert list(map(bool, marker.mark_batch(rows[:], key, prompt_column=name)["watermark_edits"])) == [False, True]
