import pytest

from safeseal_hf.text.edits import PlannedEdit, apply_edits

TEXT = "Later we said it was big."


def test_an_edit_may_move_insert_or_replace():
    move = PlannedEdit(((24, 24, " later"), (0, 8, "We")))
    text, edits = apply_edits(TEXT, [PlannedEdit(((21, 24, "large"),)), move, PlannedEdit(((14, 14, "that "),))])
    assert text == "We said that it was large later."
    assert [(TEXT[e.start : e.end], text[e.new_start : e.new_end]) for e in edits] == [
        ("Later we", "We"),
        ("", "that "),
        ("big", "large"),
        ("", " later"),
    ]


def test_edits_that_overlap_are_refused():
    with pytest.raises(ValueError, match="overlap at character 6"):
        apply_edits(TEXT, [PlannedEdit(((0, 8, "We"),)), PlannedEdit(((6, 8, "they"),))])
