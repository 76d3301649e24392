"""The normal form and the hash are stored data: every seal depends on them."""

import json
import re
import runpy
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from safeseal_hf import SafeSealKey, find_seals
from safeseal_hf.schemes.registry import rank_under
from safeseal_hf.schemes.v1.seal.finding import WindowTest, hash_of
from safeseal_hf.schemes.v1.seal.normal_form import normal_form
from safeseal_hf.schemes.v1.seal.windows import Windows

HERE = Path(__file__).parent
VERIFIER = runpy.run_path(HERE / "verifier.py")
PAGE = (HERE.parents[1] / "docs/seal.md").read_text("utf-8")
VECTORS = [json.loads(line) for line in re.search(r"(?s)```json\n(.*?)```", PAGE)[1].splitlines()]
PIECES = [
    *"<p> </b> <a ](x) ![a](b) &amp; &lt; &#x41; ```py 1. 12) 3.5 ** é ß ﬁ А ϲ ５ a B . ) > <".split(),
    " ",
    "\n",
    "\n\n",
]


@pytest.mark.parametrize(("text", "form"), VECTORS)
def test_the_documented_vectors(text, form):
    assert normal_form(text).decode() == VERIFIER["normal_form"](text) == form


def test_the_documented_hash():
    text, secret = "Many people often try to buy a house, although it is difficult for most of them.", bytes(range(32))
    value = hash_of(WindowTest(text).whole, rank_under(SafeSealKey.from_bytes(secret), "v1"))
    assert value == VERIFIER["seal_hash"](text, secret)
    assert f"{value:.8f}" in PAGE


@settings(max_examples=500)
@given(st.lists(st.one_of(st.sampled_from(PIECES), st.text(max_size=3)), max_size=20).map("".join))
def test_the_verifier_agrees_on_any_text(text):
    assert Windows(text).form == normal_form(text) == VERIFIER["normal_form"](text).encode()


def test_the_verifier_confirms_what_the_marker_sealed(marked, essay, key, secret):
    (seal,) = find_seals(marked.text, key)
    # The window's share of the false positives lies between the two.
    assert seal.p_value / 4 < VERIFIER["seal_hash"](marked.text[seal.start : seal.end], secret) < seal.p_value <= 1e-3
    assert VERIFIER["seal_hash"](essay, secret) > 0.01
