"""Marking and finding German, Spanish and French."""

import math
import re
import textwrap
import unicodedata

import pytest
from markdown_it import MarkdownIt

from safeseal_hf import SafeSealError, SafeSealWatermarker, find_seals
from safeseal_hf.schemes.base import OTHER_LANGUAGE
from safeseal_hf.schemes.registry import get_scheme, rank_under
from safeseal_hf.schemes.views import read_views


@pytest.fixture(scope="module", params=["de", "es", "fr"])
def code(request):
    return request.param


@pytest.fixture(scope="module")
def reply(replies, code):
    return replies[code][1]


@pytest.fixture(scope="module")
def sealed(marker, reply, key):
    return marker.mark(reply, key)


def test_a_reply_is_marked_found_and_then_left_alone(marker, detector, sealed, reply, key, keys):
    assert sealed.status == "marked"
    found, plain = detector.detect([sealed.text, reply], key)
    assert (found.verdict, found.p_value, plain.verdict) == ("marked", sealed.p_value, "not_found")
    assert found.seals == find_seals(sealed.text, key) != []
    assert detector.detect(sealed.text, keys[0]).verdict == "not_found"
    assert marker.mark(sealed.text, key).edits == []


@pytest.mark.parametrize(
    "handle",
    [
        lambda text: unicodedata.normalize("NFD", text),
        lambda text: text.replace("ß", "ss").replace("œ", "oe").replace("'", "’").upper(),
        lambda text: re.sub(r"\s?([;:!?»])", "\u202f\\1", text),
        lambda text: re.sub(r"[ \xa0]([;:!?»])", "\\1", text),
        lambda text: MarkdownIt().render(text),
        lambda text: "\n".join(textwrap.fill(line, 60) for line in text.splitlines()),
    ],
    ids=["decomposed", "respelled", "spaced", "unspaced", "rendered", "wrapped"],
)
def test_the_seal_survives_other_ways_of_writing(sealed, key, handle):
    assert find_seals(handle(sealed.text), key, fpr=0.002)


def test_decomposed_accents_take_the_same_edits(marker, sealed, reply, key):
    assert marker.mark(unicodedata.normalize("NFD", reply), key).text == unicodedata.normalize("NFD", sealed.text)


def test_p_values_are_true(sealed, keys):
    p_values = read_views(get_scheme("v1"), sealed.text).p_values([rank_under(key, "v1") for key in keys[:1_500]])
    assert 0.03 < sum(p <= 0.1 for p in p_values) / len(p_values) < 0.125
    assert sum(p <= 0.01 for p in p_values) / len(p_values) < 0.02


def test_the_preference_outlasts_the_seals_in_a_corpus(marker, detector, replies, code, keys):
    def cut(texts):
        return [re.sub(r"(?m)^(.{40,}?) \w+ ", r"\1 ", text) for text in texts]

    logs = []
    for key in keys[:8]:
        texts = cut(one.text for one in marker.mark(replies[code], key, strength="strong"))
        assert not any(find_seals(text, key, fpr=1e-4) for text in texts)
        logs.append(math.log(detector.detect_corpus(texts, key).p_value))
    assert sum(logs) < -20  # By Fisher's method, chance gives that once in a thousand times.


def test_a_stream_is_marked(marker, replies, code, key):
    stream = marker.stream(re.findall(r"(?s).{1,9}", text := "\n\n".join(replies[code])), key)
    assert "".join(stream) == "".join(marker.stream([text], key))
    assert stream.status == "marked"


@pytest.mark.parametrize("other", ["nl", "pt", "it", "ca", "gl"])
def test_a_neighbouring_language_is_left_alone_and_said_to_be(marker, detector, replies, other, key):
    (text,) = replies[other]
    marked = marker.mark(text, key, strength="strong")
    assert (marked.text, marked.status, marked.skipped) == (text, "unmarked", OTHER_LANGUAGE)
    assert "".join(marker.stream([text], key, strength="strong")) == text
    assert "another language" in detector.detect(text, key).reason


def test_each_paragraph_of_a_mixed_reply_has_its_own_language(marker, analyzer, replies, report, key):
    parts = {code: max(replies[code][-1].splitlines(), key=len) for code in ("de", "nl", "es", "pt", "fr", "it")}
    text = "\n\n".join([*parts.values(), report.splitlines()[0]])

    def language_at(offset):
        return next((code for code, part in parts.items() if 0 <= offset - text.index(part) < len(part)), "en")

    sites = analyzer.analyze(text).listed.sites
    assert {(language_at(site.start), site.lemma[:2]) for site in sites} == {(c, c) for c in ("de", "es", "fr")}
    marked = marker.mark(text, key, strength="strong")
    assert marked.status == "marked"
    assert {language_at(edit.start) for edit in marked.edits} <= {"en", "de", "es", "fr"}


def test_other_prose_does_not_drown_an_english_mark(detector, marked, replies, key):
    alone, mixed = detector.detect([marked.text, "\n\n".join([marked.text, *replies["fr"]])], key)
    assert mixed.preference_p_value == pytest.approx(alone.preference_p_value, rel=0.5)


def test_a_named_language_overrules_recognition(marker, replies, essay, key, tmp_path, monkeypatch):
    german = replies["de"][1]
    monkeypatch.setattr("safeseal_hf.lookup.listed.table.languages_of", lambda paragraphs: ["nl"] * len(paragraphs))
    assert marker.mark(german, key).status == "unmarked"
    assert marker.mark(german, key, language="de-CH").status == "marked"
    assert marker.mark(german, key, language="en").edits == marker.mark(essay, key, language="de").edits == []
    SafeSealWatermarker(language="NL").save_pretrained(tmp_path)
    for one in SafeSealWatermarker.from_pretrained(tmp_path).mark([german, essay], key):
        assert (one.edits, one.skipped) == ([], OTHER_LANGUAGE)
    with pytest.raises(SafeSealError, match="ISO 639-1"):
        marker.mark(german, key, language="German")
