import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from safeseal_hf import SafeSealError, SafeSealWatermarker
from safeseal_hf.text.json_text import JsonScanner, decoded

VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
)


def strings_in(value, name=None):
    if isinstance(value, str):
        yield name, value
    for inner, one in value.items() if isinstance(value, dict) else ():
        yield from strings_in(one, inner)
    for one in value if isinstance(value, list) else ():
        yield from strings_in(one, name)


@given(VALUES, st.booleans(), st.integers(1, 9))
def test_the_scanner_finds_every_string_however_the_text_is_cut(value, is_ascii, size):
    text, scanner = json.dumps([value], ensure_ascii=is_ascii, indent=size % 2 or None), JsonScanner()
    pieces = [piece for at in range(0, len(text), size) for piece in scanner.feed(text[at : at + size])]
    pieces += scanner.feed("", is_last=True)
    assert "".join(piece.text for piece in pieces) == text
    assert [(one.name, decoded(one.text)) for one in pieces if one.kind != "syntax"] == list(strings_in(value))


@given(st.text('{}[],:"\\ a1é\n', max_size=20))
def test_the_scanner_loses_nothing_of_any_text(text):
    assert "".join(piece.text for piece in JsonScanner().feed(text, is_last=True)) == text


@pytest.mark.parametrize(
    "form", ['{"id": 1.50, "a":[{"body" : BODY}],"note":NOTE}\r\n', '```json\n{"body": [BODY], "note": NOTE}\n```']
)
def test_only_the_named_values_change_and_the_detector_reads_them(marker, detector, key, essay, marked, form):
    def written(body):
        return form.replace("BODY", json.dumps(f"{body}\n😀")).replace("NOTE", '"Not \\u0061n edit\\/here."')

    result = marker.mark(text := written(essay), key, json_fields=["body"])
    assert result.text == written(marked.text)
    assert all(text[edit.start : edit.end] == edit.original for edit in result.edits)
    assert (result.status, result.p_value) == ("marked", detector.detect(result.text, key).p_value)


def test_a_stream_and_a_saved_watermarker_take_json_fields_too(key, essay, marked, tmp_path):
    SafeSealWatermarker(json_fields="body").save_pretrained(tmp_path)
    text = json.dumps({"body": essay})
    pieces = SafeSealWatermarker.from_pretrained(tmp_path).stream(list(text), key)
    assert (json.loads("".join(pieces)), pieces.status) == ({"body": marked.text}, "marked")


def test_a_value_that_another_quotes_goes_on_matching_it(marker, key, essay):
    quoted = essay.split("\n")[0]
    result = json.loads(marker.mark(json.dumps({"body": essay, "quote": quoted}), key, json_fields="body").text)
    assert result["quote"] == quoted
    assert quoted in result["body"] != essay


def test_json_that_was_cut_off_is_marked_and_other_text_is_refused(marker, key, essay):
    assert marker.mark(json.dumps({"body": essay})[:-40], key, json_fields="body").edits
    with pytest.raises(SafeSealError, match="none from character 1 on"):
        marker.mark("{'body': 'A text.'}", key, json_fields="body")
