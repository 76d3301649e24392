"""What a detector needs to find released text: the PRF, and the data and models that it reads a text with."""

import hashlib

import pytest

from safeseal_hf import SafeSealKey
from safeseal_hf.keys import key_vector
from safeseal_hf.lookup.english.data_files import DATA
from safeseal_hf.models.checkpoints import DISTILROBERTA, ROBERTA
from safeseal_hf.models.parser import PARSER
from safeseal_hf.models.wordnet import WORDNET
from safeseal_hf.schemes.paper.g_values import g_values
from safeseal_hf.schemes.registry import get_scheme, rank_under
from safeseal_hf.schemes.v1.preference.links import WEIGHTS

KEY = SafeSealKey.from_bytes(bytes(range(32)))
SHIPPED = {
    "forms.tsv": "09eaacd09c502edddf9e23ca894b7950b67e82f5a2f4c73899c24de25c0589a4",
    "lexicon.tsv": "00cdfec14467b8d0da8f3026bc01fb755f42e8b41bf2a483452d24257d24ce0c",
    "phrases.tsv": "367af0221e5161a1413f3c4cb715f5dc80ee077d26fd948e0aa243cb1b70b418",
    "rates.tsv": "37644800f83ca3a8b60f78be911ef92ba13ce142cd2e7631eff49abadcd8340a",
    "fit.safetensors": "6cdb32e46d1066f1731904e49c14366582becacb66995572225ebff10fed1380",
    WEIGHTS: "8ea33d0912514dd7dc829456ab71036da80fe9cf26137f262ed58e4201b716c9",
}


@pytest.mark.parametrize(
    ("scheme", "lemma", "context", "u"),
    [
        ("v1", "large", "", "75f14146306179b52f425527813b14e9c923dc503a8f0d70cfc887fb430e59d5"),
        ("v1", "a lot of", "", "aa9055ff49d713714551eca57cc5419781d1b0e47588ad75927299ff24e10a47"),
        ("v1", "café", "at the", "17c352989b1f70c3ab09325ac216dbeb2584afbb80495e5754993137acc79903"),
        ("paper", "large", "it is a", "e3c93aac1b313c0638e744edfecc62a25bb62038d006751774579f83e243c571"),
        ("paper:rounds=8", "large", "it is a", "e3c93aac1b313c0638e744edfecc62a25bb62038d006751774579f83e243c571"),
    ],
)
def test_the_prf(scheme, lemma, context, u):
    assert f"{rank_under(KEY, scheme)(lemma, context):064x}" == u


def test_what_else_a_key_gives():
    assert KEY.fingerprint == "73164648e5d96406cd30a01c4b38646549b4aaa1efb5c8fa812b847d4b755cd5"
    assert KEY.derive("user-17").fingerprint == "4d9154b66739d804cc85b82cb495e4d56c9c1fa1afb3ce82bc1da425f910a38a"
    assert g_values("Large", "it is a", 10, rank_under(KEY, "paper")) == [1, 1, 1, 0, 0, 0, 1, 1, 1, 1]
    assert [round(number * 0xFFFF) for number in key_vector(KEY, 18)[14:]] == [38747, 62026, 61376, 24662]


@pytest.mark.parametrize("name", SHIPPED)
def test_the_lexicon_and_the_weights(name):
    assert hashlib.sha256((DATA / name).read_bytes()).hexdigest() == SHIPPED[name]


def test_the_models():
    assert DISTILROBERTA[:2] == ("distilbert/distilroberta-base", "fb53ab8802853c8e4fbdbcd0529f21fc6f459b2b")
    assert ROBERTA[:2] == ("FacebookAI/roberta-base", "e2da8e2f811d1448a5b465c236feacd80ffbac7b")
    assert PARSER.folder == "en_core_web_sm-3.8.0"
    assert {archive.sha256 for download in (PARSER, WORDNET) for archive in download.archives} >= {
        "1932429db727d4bff3deed6b34cfc05df17794f4a52eeb26cf8928f7c1a0fb85",
        "27649bd0e680285e186c71d8e3e7ac393a6ead2b857b5fb45e391579280e4121",
        "cbda5ea6eef7f36a97a43d4a75f85e07fccbb4f23657d27b4ccbc93e2646ab59",
        "d29646b53ef23631c7ce77058ef4523531b31b307e960c5225a4af2c0690ef3e",
    }


def test_what_the_name_paper_stands_for():
    recipe = get_scheme("paper").recipe
    assert (recipe.rounds, recipe.context) == (10, 6)
