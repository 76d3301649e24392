import re

import pytest

from safeseal_hf.text.protection.requested import CopyIndex, continued_ranges, copied_ranges, term_ranges
from safeseal_hf.text.protection.structure import protect_structure
from safeseal_hf.text.spans import Spans

# In each text, every "big" is off limits and every "quick" is open.
STRUCTURE = {
    "fence": "Here is a quick look at it:\n```\nthe big job runs first\n```\nIt is quick to run.",
    "tilde fence": "Here is a quick look at it:\n~~~\nthe big job runs first\n~~~\nIt is quick to run.",
    "nested fence": "````\n```\nthe big job runs first\n```\nthe big job runs last\n````\nIt is quick to run.",
    "fence in a list": "1. Take a quick look here\n   ```\n   the big job runs first\n   ```\n2. It is quick to run.",
    "open fence": "Here is a quick look at it:\n```\nthe big job runs first\n\nthe big job runs last",
    "fence after a colon": "For a quick look run: ```sh\nrun the big job\n\nrun the big one\n```\nIt is quick to run.",
    "fence closed in mid-line": "```\nthe big job runs first```\nIt is quick to run.",
    "fence after a list mark": "- ```\nthe big job runs first\n  ```\n\nIt is quick to run.",
    "open element": (
        "It is quick to run.\n<pre>\nThe big job runs first, and it is slow.\n\nThe big job is the last one."
    ),
    "docstring": (
        'It is quick to run.\n\n"""Runs the big job first.\n\nThen the big one is run, for as long as it takes.\n"""'
    ),
    "display maths": "It is quick to see.\n$$\n\\text{the big sum of all the big parts} = big\n$$\nIt is quick to do.",
    "shown output": (
        "A quick run prints this line:\n\n    The big file could not be read, as it is too big for us.\n\nIt is "
        "quick to fix."
    ),
    "code between lines of prose": (
        "For a quick fix, you can retry the call like this:\nfor job in big:\n    run big jobs\nstop the big one\n"
        "It is quick to run, and it works for most of us."
    ),
    "command below a colon": (
        "For a quick start, type this:\nlaunch the big job now\nIt is quick to run, and it works for most of us."
    ),
    "sql in a sentence": "For a quick look, run SELECT big FROM sizes WHERE big > 2 ORDER BY big. It is quick to do.",
    "lower-case sql in a sentence": (
        "For a quick look, run select big, size from sizes where big > 2; it is quick to do."
    ),
    "select in prose": "Please select a quick route from the list where you see it.",
    "rst label": "It is quick to run.\n\n.. _how to start a big job:\n\nIt is quick to see.",
    "rst directive": (
        ".. code-block:: text\n\n   The big file could not be read by us.\n\n   It is too big for the tool.\n\nIt "
        "is quick to fix."
    ),
    "rst literal": "A quick run prints this::\n\n  Please choose a big folder and try it again.\n\nIt is quick to fix.",
    "rst title": "The big picture of it all\n~~~~~~~~~~~~~~~~~~~~~~~~~\n\nIt is quick to run.",
    "xml call": (
        "It is quick to do.\n<write_to_file>\n<content>\nThe big file could not be read by us.\n</content>\n"
        "</write_to_file>\nIt is quick to see."
    ),
    "cut xml call": "It is quick to do.\n<search>\n<query>how to fix a big hole in a wall",
    "xml around prose": "<response>\n<final_answer>\nIt is quick to do, as you can see.\n</final_answer>\n</response>",
    "agent call": (
        "Thought: I need a quick look at it.\nAction: search for the big one\nAction Input: how to fix a big "
        "hole\nin a big wall of my house.\nThought: That was quick to do."
    ),
    "table without borders": (
        "Size | The big name of it\n--- | ---\nbig | The big job runs first\n\nIt is quick to run."
    ),
    "bars in prose": (
        "It is quick to see that we can get P(a|b) from the counts that we have, and that P(b|a) is quick too."
    ),
    "end token": "It is quick to run.<|im_end|>",
    "inline code": "Use `a big value` or ``a ` big one`` for a quick check.",
    "open inline code": "For a quick check use `a big value here\n\nIt is quick to run.",
    "quote inside code": 'Type `"` for a quick start, and a quick end.',
    "indented code": "Here is a quick look at it:\n\n    run the big job now\n\nIt is quick to run.",
    "bare python": "def run(x):\n    # take the big value first\n    return x\n\nIt is quick to run.",
    "bare c": "int x = 1;\n/* the big value goes\n\nin this big place */\nfoo(x);\n\nIt is quick to run.",
    "shell": "git commit -m make the big change\n\nIt is quick to run.",
    "yaml": "size: big\nnote: the big one goes first\nmode: big\n\nIt is quick to run.",
    "lower-case sql": "select big from sizes\nwhere size like the big one\norder by big\n\nIt is quick to run.",
    "here document": "cat > a <<EOF\nWe begin the big job soon.\nAsk about the big one.\nEOF\n\nIt is quick to run.",
    "log": "Mar 14 09:12:01 web1 app: the big job failed.\n\nIt is quick to run.",
    "command in a sentence": "Type git checkout big for a quick look.",
    "dash dialogue": "It was a quick talk.\n\n— This is a big step for us.",
    "sql": "SELECT big FROM sizes and more\n\nIt is quick to run.",
    "html": '<p title="a big > b" class=big>It is quick to run.</p><pre>the big job runs first</pre>',
    "html comment": "It is quick to run. <!-- the big job\n\nruns big --> It is quick too.",
    "xml value": "It is <size>very big</size> and quick to run.",
    "tool call": "It is quick to run.\n<tool_call>\nfind the big city for me\n</tool_call>",
    "json": 'It is quick to read {"a": "} the big one", "b": [{"c": "big"}]} and quick again.',
    "cut json": 'It is quick to run.\n{"a": "the big one",\n\n"b": the big',
    "stray bracket": "It is quick :-[ and it is quick again.",
    "placeholders": "Dear {big name}, your {{ big }} or [big Name] or %(big)s or ${big} or <big name> is quick.",
    "addresses": "See https://a.org/big?x=big, big@a.org, /usr/big, C:\\big, big.txt, #big or --big for a quick look.",
    "identifiers": "Call big_value, big(), f(a, big), a.big or big-value for a quick look.",
    "link": "Read [the big guide](a big page) for a quick look.",
    "maths": "Take $a big b$, $$the big sum$$, \\(a big b\\) or \\begin{align} a big b \\end{align} for a quick look.",
    "prices are no maths": "It costs $5 for a quick look and $10 for more.",
    "heading": "## The big picture of it all\nIt is quick to run.",
    "block quote": "> the big job runs first\n\nIt is quick to run.",
    "table": "| a | the big job runs first |\n\nIt is quick to run.",
    "records": "name,size,note\nbox,big,the big one goes first\n\nIt is quick to run.",
    "emphasis": "The book *A big sleep* and **the big idea** are quick to read.",
    "straight quotes": 'He said "a big step" in a quick talk and "big" again.',
    "curly quotes": "He said “a big step” in a quick talk and ‘a big one’ again.",
    "single quotes": "He said 'the boys' big step isn't big' in a quick talk.",
    "apostrophes": "It's the boys' quick step of the '90s, and it's quick.",
    "inches": 'The quick 5" screen is quick to fit.',
    "nested quotes": "He said “she called it “big” in a big way” in a quick talk.",
    "open quote": 'It was a quick talk. "This is a big step for\nIt is quick to run.',
    "quote cut at the start": 'is a big step for us," he said in a quick talk.',
    "quote over paragraphs": 'A quick note read "It is big.\n\nSo is this big one.\n\nAnd this is big." It was quick.',
}
WORDING = {
    "obligation": "The tenant shall keep the big door shut. It is quick to do.",
    "agreement": "You agree to pay a big share of it. It is quick to do.",
    "warning": "It is quick to use.\nWarning: causes big burns. Wear big gloves.",
    "dosing": "Take a big dose with food. It is quick to work.",
    "prohibition": "Do not stop a big course early. It is quick to work.",
    "specification": "A client MAY send a big frame. It is quick to do.",
    "handed back": "It was quick to fix. Here is the corrected version:\n\nWe bought a big house. It was big.",
    "slashed verse": "You are my big star / shining on the big sea / come home to me. It is quick to read.",
    "mention": "The word big has three letters. It is quick to spell.",
    "grammar": "The past tense of big is nothing at all. It is quick to see.",
    "named": "It is a quick book entitled a big life",
    "ingredient": "- 3 big ripe tomatoes, cut small\n\nIt is quick to make.",
    "label": "The big risk: it is quick to spread.",
    "short line": "Very big\n\nIt is quick to make.",
    "option": "Which one is quick to make?\nA) the big one with nuts\nB) the big one with jam",
    "verse": "A big moon climbs above the hill,\nThe big old town lies dark and still.\n\nIt is quick to read.",
    "free verse": "big rain on the roof\nand the big night\nleans on my door",
    "list is no verse": "- Take a quick walk outside\n- Have a quick bite to eat",
}


@pytest.mark.parametrize("text", [*STRUCTURE.values(), *WORDING.values()], ids=[*STRUCTURE, *WORDING])
def test_protects_exactly_what_is_off_limits(text):
    protected = protect_structure(text).everything
    found = [(word.group(), protected.overlaps(*word.span())) for word in re.finditer("big|quick", text)]
    assert found == [(word, word == "big") for word, _ in found]


def covered(text, ranges):
    return [text[start:end] for start, end in Spans(ranges)]


def test_terms_match_whole_words_in_any_case_and_spacing():
    text = "Force\nmajeure, the owner’s force, enforce majeure, order A12."
    found = term_ranges(text, ["force majeure", "owner's", re.compile(r"order \w+")])
    assert covered(text, found) == ["Force\nmajeure", "owner’s", "order A12"]


def test_copied_runs_take_in_a_proofreaders_corrections():
    prompt = "Fix this: we wants to buy a big house becuase the old one is small"
    reply = "Sure, here it is in a form that works. We want to buy a big house because the old one is small."
    assert covered(reply, copied_ranges(reply, [CopyIndex(prompt)])) == [
        "to buy a big house because the old one is small"
    ]


@pytest.mark.parametrize(
    ("lead", "text", "expected"),
    [
        ("It was a", " big step", ["big"]),
        ('He said, "It was', ' a big step," and left.', [' a big step,"']),
        ("```python\n", "run the big job\n```\nDone now.", ["run the big job\n```"]),
    ],
)
def test_a_continuation_inherits_what_its_lead_opened(lead, text, expected):
    assert covered(text, continued_ranges(text, lead)) == expected
