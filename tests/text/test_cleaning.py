import textwrap

from hypothesis import given
from hypothesis import strategies as st

from safeseal_hf.text.cleaning import clean

PROSE = "The small team began its work early in the spring, and it often met to discuss the main problems of the plan."


def test_undoes_look_alikes_and_invisible_characters():
    text = "a l\u0430r\u200bge\u00a0\uff48ouse"
    cleaned = clean(text)
    assert cleaned.text == "a large house"
    assert text[slice(*cleaned.source_range(2, 7))] == "l\u0430r\u200bge"


def test_undoes_hard_wraps():
    for line_break in ("\n", "\r\n", " \n"):
        assert clean(line_break.join(textwrap.wrap(PROSE, 40))).text == PROSE


def test_keeps_the_lines_of_verse_lists_and_code():
    for text in (
        "The river runs so wide and fast,\nThe quiet evening cannot last,\nThe distant boats look small.",
        "- the first thing to do is to start\n- the second thing to do is to stop",
        "total = first_value + second_value\nother = first_value - second_value",
    ):
        assert clean(text).text == text


@given(st.text())
def test_origins_point_into_the_text_in_order(text):
    cleaned = clean(text)
    origins = list(cleaned.origins)
    assert len(origins) == len(cleaned.text)
    assert origins == sorted(origins)
    assert all(0 <= origin < len(text) for origin in origins)


def test_undoes_the_entities_of_typography_and_no_others():
    text = "&#8220;it&#39;s&nbsp;big&rdquo; &lt;pre&gt; &amp;"
    cleaned = clean(text)
    assert cleaned.text == "“it's big” &lt;pre&gt; &amp;"
    assert text[slice(*cleaned.source_range(6, 9))] == "big"
