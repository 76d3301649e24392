"""Openers, indentation and wrappers, put at random into real prose."""

import json
import re
import textwrap
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from safeseal_hf.text.cleaning import clean
from safeseal_hf.text.protection.structure import protect_structure
from safeseal_hf.text.views import views_of

TEXTS = Path(__file__).parents[1] / "texts"
PARAGRAPHS = [
    line for name in ("essay.txt", "report.txt") for line in (TEXTS / name).read_text("utf-8").splitlines() if line
]
OPENERS = [
    *"$$ ``` ~~~ ` `` /* <pre> <code> <script> <blockquote> <q> <h1>".split(),
    *"<tool_call> <file_name> <!-- <? <% <![CDATA[".split(),
    *(r"\[", r"\(", r"\begin{align}", '"""', "'''", "[0, 1)", "[", "{", "<|im_end|>", '<label for="a">', "```python"),
]
PROSE = st.lists(st.sampled_from(PARAGRAPHS), min_size=3, max_size=4, unique=True)
GAPS = st.sampled_from(["\n", "\n\n", "\r\n\r\n"])


def open_words(text, may_go_on=False):
    cleaned = clean(text).text
    return re.findall("[a-z]+", protect_structure(cleaned, may_go_on).everything.blank(cleaned))


@settings(max_examples=600)
@given(PROSE, GAPS, st.sampled_from(OPENERS), st.integers(0, 40), st.sampled_from(["", ".", ","]), st.booleans())
def test_a_stray_opener_costs_no_more_than_its_line(paragraphs, gap, opener, at, stop, may_go_on):
    first, *rest = paragraphs
    words = first.split()
    words.insert(min(at, len(words) - 5), opener + stop)
    expected = open_words(gap.join(rest))
    assert open_words(gap.join([" ".join(words), *rest]), may_go_on)[-len(expected) :] == expected


@pytest.mark.parametrize("opener", OPENERS)
@pytest.mark.parametrize("may_go_on", [False, True])
def test_a_stray_opener_at_a_lines_end_costs_that_line(opener, may_go_on):
    rest = "\n\n".join(PARAGRAPHS[:2])
    expected = open_words(rest)
    assert open_words(f"It is often written as {opener}\n\n{rest}", may_go_on)[-len(expected) :] == expected


@pytest.mark.parametrize("opener", ["$$", "```", "~~~", "<pre>", "/*", "[0, 1)", "<code>"])
def test_two_stray_openers_make_no_pair(opener):
    sentence = f"The usual sign for it is {opener}."
    between = open_words(f"{sentence}\n\n{PARAGRAPHS[0]}\n\n{sentence} Then comes (0, 1] or <code>x</code>.")
    assert " ".join(open_words(PARAGRAPHS[0])) in " ".join(between)


@given(PROSE, st.sampled_from("=-~^`"), st.sampled_from(["Costs", "What it takes to start"]), GAPS)
def test_an_underline_opens_no_fence(paragraphs, character, title, gap):
    text = "\n\n".join(f"{title}\n{character * len(title)}{gap}{paragraph}" for paragraph in paragraphs)
    words = " ".join(open_words(text))
    assert all(" ".join(open_words(paragraph)) in words for paragraph in paragraphs)


@settings(max_examples=200)
@given(
    PROSE,
    st.sampled_from(["\t", "  ", "    ", "        ", "\t\t"]),
    st.sampled_from([None, 60, 72, 100]),
    st.booleans(),
)
def test_indented_prose_is_prose(paragraphs, indent, width, first_line_only):
    def indented(paragraph):
        return textwrap.fill(
            paragraph, width or 9_999, initial_indent=indent, subsequent_indent="" if first_line_only else indent
        )

    assert open_words("\n\n".join(map(indented, paragraphs))) == open_words("\n\n".join(paragraphs))


@given(PROSE, st.sampled_from(["    <p>{}</p>", "\t<div>\n\t\t<p>\n\t\t\t{}\n\t\t</p>\n\t</div>", "      <li>{}</li>"]))
def test_prose_in_a_saved_page_is_prose(paragraphs, form):
    body = "\n".join(map(form.format, paragraphs))
    page = f"<!DOCTYPE html>\n<html>\n  <head>\n    <title>A</title>\n  </head>\n  <body>\n{body}\n  </body>\n</html>"
    assert open_words(page) == open_words("\n\n".join(paragraphs))


WRAPPERS = {
    "mail": lambda text: textwrap.indent(text, "> > ", lambda _: True),
    "quotation": '"{}"'.format,
    "curly quotation": "She wrote: “{}”".format,
    "entities": "<p>&#8220;{}&#x201D;</p>".format,
    "reopened quotation": lambda text: "“" + text.replace("\n\n", "\n\n“") + "”",
    "cell": lambda text: "| Who | What |\n|---|---|\n| Ann | {} |".format(text.replace("\n\n", "<br>")),
    "rows": lambda text: "| What |\n|---|\n| {} |".format(text.replace("\n\n", " |\n| ")),
    "JSON string": json.dumps,
    "JSON object": lambda text: json.dumps({"id": 7, "reply": text}, indent=2),
    "fence": "```text\n{}\n```".format,
    "element": "<blockquote>\n{}\n</blockquote>".format,
    "quoted mail": lambda text: textwrap.indent(f'"{text}"', "> ", lambda _: True),
}


@settings(max_examples=300)
@given(PROSE, st.sampled_from(sorted(WRAPPERS)), st.booleans(), st.booleans())
def test_wrapped_prose_is_never_edited_and_has_a_view_of_its_own(paragraphs, wrapper, has_message, has_inner_quote):
    message, *rest = paragraphs
    inner = "\n\n".join(
        [rest[0], 'They call it "the plan" in the café, and they like it.' * has_inner_quote + f" {rest[1]}".rstrip()][
            :2
        ]
    ).replace("\n ", "\n")
    text = f"{message}\n\n" * has_message + WRAPPERS[wrapper](inner)
    views = views_of(text)
    assert len(open_words(text)) <= len(open_words(message)) * has_message + 1
    assert sum(view.weight for view in views) == pytest.approx(1)
    assert views[-1].weight > 0.19
    assert open_words(views[-1].text) == open_words(inner)
    assert all(
        text[slice(*views[-1].source_range(*word.span()))] == word[0]
        for word in re.finditer(r"\b[a-z]{5,}\b", views[-1].text)
    )


def test_plain_prose_with_a_short_quotation_has_one_view():
    text = f'{PARAGRAPHS[0]} She said, "{PARAGRAPHS[1][:150]}."'
    assert views_of(text) == [(1.0, text, None, False)]
