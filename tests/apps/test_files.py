import codecs
import csv
import io
import json
import subprocess
import sys
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from safeseal_hf.apps.cli import main
from safeseal_hf.apps.files.records import Selection
from safeseal_hf.apps.files.tables.csv_rows import csv_records
from safeseal_hf.apps.files.tables.json_rows import json_records
from safeseal_hf.lookup.english.lexicon import load_lexicon

TEXT = 'The café said "hi"/bye.\nMany people often try to buy a large house, although it is usually difficult.'
OPTIONS = ["--key-file", "a.key", "--strength", "strong"]
AWKWARD = st.text(st.one_of(st.sampled_from('"\\,;\t\r\n /'), st.characters(exclude_characters="\0")), max_size=8)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, key):
    monkeypatch.chdir(tmp_path)
    key.save("a.key")
    return tmp_path


@pytest.fixture(scope="module")
def new(marker, key):
    text = marker.mark(TEXT, key, strength="strong").text
    assert text != TEXT
    return text


def quoted(text):
    return '"{}"'.format(text.replace('"', '""'))


def escaped(text):
    return json.dumps(text).replace("/", r"\/")


FILES = {
    "a.jsonl": lambda t: f'{{"n":1.10 ,"note": {escaped(TEXT)},"text" :{escaped(t)}}}\r\n\r\n{{"text": null}}'.encode(),
    "chat.jsonl": lambda t: json.dumps(
        {
            "messages": [
                {"role": "user", "content": "Go on."},
                {"role": "assistant", "content": t},
                {"content": [{"type": "text", "text": t}], "role": "assistant"},
                {"role": "assistant", "content": None},
                {"role": "tool", "content": TEXT},
            ]
        },
        ensure_ascii=False,
    ).encode("utf-16"),
    "shared.jsonl": lambda t: json.dumps({"conversations": [{"from": "gpt", "value": t}]}).encode(),
    "a.csv": lambda t: (
        codecs.BOM_UTF8 + f'id,note,Text\r\n007,{quoted(TEXT)},{quoted(t)}\r\n,,\r\n\r\nTotal,,\r\n"8"'.encode()
    ),
    "titled.csv": lambda t: f"Text\n\nid; text;\r1; {quoted(t)};\r".encode("cp1252"),
    "a.tsv": lambda t: f"text\tid\n{quoted(t)}\t1\n".encode("utf-16"),
    "deep/a.md": lambda t: t.encode(),
}


def test_a_folder_changes_in_its_edits_alone(folder, new, capsys):
    (folder / "in/deep").mkdir(parents=True)
    (folder / "in/picture.png").write_bytes(b"\0")
    for name, content in FILES.items():
        (folder / "in" / name).write_bytes(content(TEXT))
    assert main(["mark", "in", "-o", "in/out", *OPTIONS]) == 0
    written = {str(path.relative_to(folder / "in/out")): path.read_bytes() for path in folder.glob("in/out/**/*.*")}
    assert written == {name: content(new) for name, content in FILES.items()}
    assert "Passing over in/picture.png" in capsys.readouterr().err
    assert not list(folder.rglob(".*"))
    main(["detect", "in/out", "--json", "--key-file", "a.key"])
    found = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(one["file"], one.get("line")) for one in found[:2]] == [("in/out/a.csv", 2), ("in/out/a.jsonl", 1)]
    assert len(found) == len(FILES)


def test_a_table_goes_from_pipe_to_pipe_and_keeps_what_it_copies_from_its_prompt(new, monkeypatch, capsys):
    def rows(text):
        return f"{json.dumps({'ask': '', 'say': text})}\n{json.dumps({'ask': TEXT, 'say': TEXT})}\n"

    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(rows(TEXT).encode())))
    assert main(["mark", "-", "--format", "jsonl", "--column", "say", "--prompt-column", "ask", *OPTIONS]) == 0
    assert capsys.readouterr().out == rows(new)


@given(AWKWARD, AWKWARD, AWKWARD, st.booleans(), st.sampled_from(",;\t"))
def test_an_edit_lands_on_its_word_in_any_spelling(other, before, after, flag, delimiter):
    def as_json(word):
        return json.dumps({"a": [other, {"text": 1}], "text": f"x{before}{word}{after}"}, ensure_ascii=flag) + "\n"

    def as_csv(word):
        file, quoting = io.StringIO(), csv.QUOTE_ALL if flag else csv.QUOTE_MINIMAL
        rows = [["a", "text"], [other, f"x{before}{word}{after}"]]
        csv.writer(file, delimiter=delimiter, quoting=quoting).writerows(rows)
        return file.getvalue()

    for write, read in ((as_json, json_records), (as_csv, csv_records)):
        parts = []
        for record in read(io.StringIO(write("enormous"), newline=""), Selection()):
            starts = (cell.text.rindex("enormous") for cell in record.cells)
            parts.append(record.edited([(start, start + 8, "very big")] for start in starts))
        assert "".join(parts) == write("very big")


@pytest.mark.parametrize(
    ("read", "content", "texts"),
    [
        (csv_records, 'text,"Price\n(EUR)"\nOne,1\n', ["One"]),
        (csv_records, "text\nOne\nText; images\nThree\n", ["One", "Text; images", "Three"]),
        (csv_records, "text\nText; images\nThree\n", ["Text; images", "Three"]),
        (json_records, '{ "text": "One",\n "id": 1\n}', ["One"]),
        (json_records, '{"role": "ai", "content": [{"type": "reasoning", "text": "Hm"}, {"text": "One"}]}', ["One"]),
    ],
)
def test_the_texts_of_an_unusual_table(read, content, texts):
    assert [one.text for one in read(io.StringIO(content, newline=""), Selection()) if one.cells] == texts


def test_no_word_that_is_put_in_needs_quoting():
    words = (pair.substitute for pairs in load_lexicon().leaving.values() for pair in pairs)
    assert set("".join(words)).isdisjoint('",;\t|')


@pytest.mark.parametrize(
    ("name", "content", "options", "message"),
    [
        ("a.jsonl", '{"text": "a"}\n\n{"text": 3}', "", "a.jsonl, line 3: 'text' holds no text"),
        ("a.jsonl", '{"text": "a"}', "--column text --role user", "line 1: 'text' holds no list of messages"),
        ("a.jsonl", '{"messages": [{"role": "user", "content": "a"}]}', "--role cat", "no text of the role 'cat'"),
        ("a.json", '[\n{"text": "a"}, 3]', "", "line 2: expected one JSON object"),
        ("a.csv", 'text,id\n"a\nb",1\n"c"d,2', "", "a.csv, line 4:"),
        ("a.csv", "text,text\na,b", "", "several columns named 'text'"),
        ("a.dat", "text\na", "--column text", "Pass --format"),
    ],
)
def test_a_bad_row_stops_the_job_before_it_starts(folder, capsys, name, content, options, message):
    (folder / name).write_text(content)
    assert main(["mark", name, "-o", name, *options.split(), *OPTIONS]) == 2
    assert message in capsys.readouterr().err
    assert (folder / name).read_text() == content


def test_a_killed_job_leaves_the_old_output_and_resumes(folder, capsys, secret):
    (folder / "in.jsonl").write_text("".join(json.dumps({"text": f"Row {n}. {TEXT}"}) + "\n" for n in range(16)))
    (folder / "out.jsonl").write_text("old")
    command, journal = ["mark", "in.jsonl", "-o", "out.jsonl", *OPTIONS], folder / ".out.jsonl.journal"
    with subprocess.Popen([sys.executable, "-m", "safeseal_hf", *command], stderr=subprocess.DEVNULL) as job:
        while job.poll() is None and not (journal.exists() and journal.read_bytes().count(b"p_value") > 4):
            time.sleep(0.01)
        job.kill()
    assert (folder / "out.jsonl").read_text() == "old"
    assert secret.hex().encode() not in journal.read_bytes()
    assert main(command) == 0
    assert "were done already" in capsys.readouterr().err
    assert main(["mark", "in.jsonl", *OPTIONS]) == 0
    assert capsys.readouterr().out == (folder / "out.jsonl").read_text()
    assert not list(folder.glob(".*"))
