import itertools
import random
import re
import subprocess
import sys
import textwrap
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from markdown_it import MarkdownIt

from safeseal_hf import find_seals
from safeseal_hf.schemes.registry import rank_under
from safeseal_hf.schemes.v1.planning.rounds import add_edits
from safeseal_hf.schemes.v1.planning.steps import _clashes
from safeseal_hf.schemes.v1.seal.finding import WindowTest
from safeseal_hf.schemes.v1.seal.search import Step, _cheapest_first
from safeseal_hf.schemes.v1.seal.windows import Windows
from safeseal_hf.schemes.v1.shares import Shares
from safeseal_hf.text.edits import PlannedEdit, apply_replacements

REPLY = (Path(__file__).parents[1] / "texts/reply.md").read_text("utf-8")


@pytest.fixture(scope="module")
def sealed(marker, key):
    return marker.mark(f"{REPLY}\nSee [the guide](https://example.org/a_(b)) for more.", key, strength="light").text


def rendered(text):
    return MarkdownIt().render(text)


HANDLING = {
    "as it is": str,
    "HTML": rendered,
    "copied from a page": lambda text: re.sub("<[^>]+>", "", rendered(text)).replace("&quot;", '"'),
    "one line": lambda text: " ".join(text.split()),
    "capitals": str.upper,
    "Word's quotes": lambda text: re.sub(r'"(.*?)"', r"“\1”", text).replace("'", "’"),
    "mail": lambda text: textwrap.indent("\n".join(textwrap.fill(line, 50) for line in text.split("\n")), "> > "),
    "hyphenation and ligatures": lambda text: (
        text.replace("ing ", "-\ning ").replace("fi", "ﬁ").replace("ar", "a\u00adr")
    ),
    "look-alikes": lambda text: text.replace("o", "о").replace("e", "е"),
}


@pytest.mark.parametrize("handle", HANDLING.values(), ids=HANDLING)
def test_a_seal_survives_handling(sealed, key, handle):
    assert len(find_seals(handle(sealed), key)) == 1


@pytest.mark.parametrize(("old", "new"), [("morning", "evening"), ("10 litres", "20 litres"), ("Anna ", "")])
def test_a_changed_word_or_number_breaks_it(sealed, key, old, new):
    assert old in sealed
    assert find_seals(sealed.replace(old, new), key) == []


def test_a_verdict_says_which_layer_it_rests_on(detector, marker, report, essay, key, keys):
    light, strong = marker.mark(report, key, strength="light"), marker.mark(essay, key, strength="strong")
    found = detector.detect([light.text, strong.text, f"Indeed {strong.text}", essay], key)
    assert [one.basis for one in found] == ["seal", "both", "preference", None]
    assert found[0].seals == find_seals(light.text, key)
    assert found[0].preference_p_value > 0.001 >= found[0].p_value >= found[0].min_p_value
    assert len(light.edits) <= 5
    named = detector.attribute(light.text, {"ann": key, "bob": keys[0]}, fpr=0.002)
    assert (named.name, named.basis, named.seals[0].p_value) == ("ann", "seal", 2 * found[0].seals[0].p_value)


def test_seals_add_up_over_a_corpus_and_copies_do_not(detector, marker, report, sealed, key):
    texts = [sealed, marker.mark(report, key, strength="light").text]
    assert detector.detect_corpus(texts, key).p_value < 2e-6
    assert detector.detect_corpus([texts[1], texts[1].upper(), f"*{texts[1]}*"], key).p_value > 2e-6


def test_a_long_text_is_a_chain_and_one_changed_word_costs_one_passage(marker, long_text, key):
    marked = marker.mark(long_text[:9_000], key, strength="light")
    seals = find_seals(marked.text, key)
    assert len(seals) >= 4
    assert all(a.end <= b.start for a, b in itertools.pairwise(seals))
    changed = f"{marked.text[: seals[-1].end - 30]}x{marked.text[seals[-1].end - 30 :]}"
    assert [seal.start for seal in find_seals(changed, key)] == [seal.start for seal in seals[:-1]]
    assert marker.mark(marked.text, key, strength="light").edits == []


def test_a_stream_that_holds_back_a_paragraph_is_sealed(marker, essay, key):
    stream = marker.stream(iter(essay), key, lag="paragraph")
    pieces = list(stream)
    assert pieces == list(marker.stream([essay], key, lag="paragraph"))
    assert 1 < len(pieces) < 12
    assert len(find_seals("".join(pieces), key)) == 1
    with pytest.raises(ValueError, match="lag must be 'sentence' or 'paragraph'"):
        marker.stream([essay], key, lag="word")


def test_finding_seals_loads_no_model():
    script = "import sys, safeseal_hf as s; s.find_seals('A b.', s.SafeSealKey.generate()); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "safeseal_hf.detection.seals" in loaded
    assert not {"torch", "spacy", "transformers"} & set(loaded)


@pytest.mark.parametrize("length", [0, 80, 900, 2_000, 8_000])
def test_the_windows_share_no_more_than_one_false_positive_rate(long_text, length):
    windows, totals = Windows(long_text[:length]), defaultdict(float)
    for window in windows:
        totals[window.first] += window.length_share
    assert list(totals.values()) == pytest.approx([1.0] * len(totals))
    assert sum(windows.start_shares) == pytest.approx(1)
    assert bool(totals) == bool(length)


@pytest.mark.parametrize("copies", [1, 4])
def test_the_seals_p_value_is_true_also_on_repeated_text(report, keys, copies):
    test = WindowTest(f"{report[:400]}\n\n" * copies)
    p_values = np.array([test.p_value(rank_under(key, "v1")) for key in keys])
    for level in (0.001, 0.01, 0.1):
        assert np.mean(p_values <= level) <= level + 3 * (level / len(keys)) ** 0.5
    assert np.mean(p_values <= 0.1) > 0.05


def test_a_repeated_passage_makes_no_chain(marker, report, key):
    text = marker.mark(report, key, strength="light").text
    assert WindowTest(f"{text}\n{text}").p_value(rank_under(key, "v1")) > 1e-4


@pytest.mark.parametrize(("least", "words"), [(0.02, 40), (2e-4, 50), (1e-6, 150), (1e-12, 300)])
@pytest.mark.parametrize("level", [0.05, 0.01, 1e-3, 1e-4, 3e-5, 1e-6])
def test_the_combination_keeps_its_level_by_brute_force(level, least, words):
    """Each cell of a grid over the two p-values counts in full if its most significant corner passes."""
    edges = np.geomspace(level * 1e-3, 1, 1_500)
    lows, widths = np.append(1e-300, edges[:-1]), np.diff(edges, prepend=0)
    area, reach, shares = 0.0, len(lows), Shares(least, words)
    for low, width in zip(lows, widths, strict=True):
        while reach and shares.p_value(low, lows[reach - 1]) > level:
            reach -= 1
        area += width * widths[:reach].sum()
    assert 0.95 * level < area < 1.02 * level


def test_a_mark_from_before_there_were_seals_keeps_nearly_all_of_the_level():
    assert Shares(1e-10, 150).p_value(9.2e-4, 1.0) <= 1e-3
    assert Shares(1e-5, 75).p_value(9.2e-4, 1.0) <= 1e-3
    assert Shares(1e-10, 150).p_value(9.7e-3, 1.0) <= 0.01
    assert all(Shares(least, 40).p_value(1e-3, 1.0) <= 0.01 for least in (1e-3, 1e-4, 1e-9))


def test_a_seal_gets_more_where_the_preference_has_no_room():
    by_room = [Shares(least, 150).p_value(0.5, 6e-5) for least in (1e-2, 1e-5, 1e-7, 1e-10)]
    assert by_room == sorted(set(by_room))
    assert by_room[0] < 1e-4 < by_room[-1] <= 1e-3


def test_edits_that_touch_or_put_in_one_word_exclude_each_other():
    text = f"We know it is big and old.{' ' * 200}We see it."
    made = [(3, 7, "know that"), (8, 13, "it's"), (14, 25, "old and big"), (14, 17, "large"), (22, 25, "that old")]
    masks = _clashes(text, [PlannedEdit((one,)) for one in (*made, (229, 232, "see that"))])
    assert [[other for other in range(6) if mask >> other & 1] for mask in masks] == [
        [1, 4],
        [0, 2, 3],
        [1, 3, 4],
        [1, 2],
        [0, 2],
        [],
    ]


def test_a_word_changes_twice_only_back_or_to_one_that_fits_the_original():
    text, first = apply_replacements("We repair old cars.", [(3, 9, "fix")])
    for word, expected in (("mend", "mend"), ("repair", "repair"), ("resolve", "fix")):
        later = apply_replacements(text, [(3, 6, word), (11, 15, "vehicles")])[1]
        assert add_edits("We repair old cars.", first, later, {(3, "mend")})[0] == f"We {expected} old vehicles."
        assert add_edits("We repair old cars.", first, later)[0] == "We fix old vehicles."


def test_the_search_tries_every_variant_once_and_the_cheapest_first():
    chance = random.Random(0)
    apart = {frozenset(chance.sample(range(12), 2)) for _ in range(14)}
    masks = [sum(1 << other for other in range(12) if {at, other} in apart) for at in range(12)]
    steps = [Step(cost, mask, ()) for cost, mask in zip(sorted(chance.random() for _ in masks), masks, strict=True)]
    costs, sets = zip(*_cheapest_first(steps), strict=True)
    assert list(costs) == sorted(costs)
    assert list(costs) == pytest.approx([sum(steps[at].cost for at in chosen) for chosen in sets])
    every = (one for size in range(13) for one in itertools.combinations(range(12), size))
    assert sorted(sets) == sorted(one for one in every if not any(pair <= set(one) for pair in apart))


def test_a_reply_is_sealed_without_its_reasoning(marker, essay, report, key):
    marked = marker.mark(f"<think>\n{essay[:300]}.\n</think>\n\n{report}", key, strength="strong")
    assert marked.status == "marked"
    assert len(find_seals(marked.text.partition("</think>")[2], key)) == 1
