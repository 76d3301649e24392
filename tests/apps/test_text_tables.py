import codecs
import json

import pytest
from datasets import Dataset, DatasetDict

from safeseal_hf import SafeSealError
from safeseal_hf.apps.cli import main
from safeseal_hf.apps.files.text_tables import read_table

TEXTS = ["NA", 'A café, "quoted"; and\u2028more', "007"]
JSON_LINES = "".join(
    json.dumps({"text": t, "id": [1, "a", None][i]}, ensure_ascii=False) + "\n" for i, t in enumerate(TEXTS)
)
CSV = 'id,text\r\n1,NA\r\n\r\n,\r\n2,"A café, ""quoted""; and\u2028more"\r\n3,007'
FILES = {
    "plain.jsonl": JSON_LINES.encode(),
    "windows.JSONL": codecs.BOM_UTF8 + JSON_LINES.replace("\n", "\r\n\r\n").encode(),
    "plain.csv": CSV.encode(),
    "titled.csv": f"sep=,\nMy texts; all of them\n\n{CSV.replace('id,text', 'ID,Text')}".encode(),
    "wide.csv": CSV.encode("utf-16"),
    "semicolons.csv": 'id; text\n1;NA\n2;"A café, ""quoted""; and\u2028more"\n3;007;\n'.encode(),
    "lines.txt": "\r\n\r\n".join(TEXTS).encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_files_as_people_save_them(name, tmp_path):
    (tmp_path / name).write_bytes(FILES[name])
    assert list(read_table(str(tmp_path / name), "train", "text")["text"]) == TEXTS


def test_what_datasets_saved(tmp_path):
    table = Dataset.from_dict({"text": TEXTS})
    DatasetDict(dev=table).save_to_disk(tmp_path / "splits")
    assert list(read_table(str(tmp_path / "splits"), "dev", "text", limit=2)["text"]) == TEXTS[:2]
    with pytest.raises(SafeSealError, match=r"no split 'train'. It has \['dev'\]"):
        read_table(str(tmp_path / "splits"), "train", "text")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.jsonl", b'{"text": "a"}\n\n{"text": ', "line 3: expected one JSON object"),
        ("a.jsonl", b'{"body": "a"}', r"line 1: no text under 'text'. The row has \['body'\]"),
        ("a.csv", b"id,body\n1,a\n", "no column 'text'. Its first line is 'id,body'"),
        ("a.csv", b"text\na,b\n", "line 2: the row has more cells"),
        ("a.csv", b'text\n"never closed\n', "line 2: unexpected end"),
        ("a.csv", b"PK\x03\x04\x00\x00", "not plain text"),
        ("missing.csv", None, "does not exist"),
    ],
)
def test_a_bad_file_is_named_with_its_line(name, content, message, tmp_path):
    if content:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(SafeSealError, match=message):
        read_table(str(tmp_path / name), "train", "text")


def test_train_overwrites_no_folder_of_other_things_and_has_no_default_key(tmp_path, capsys):
    (tmp_path / "README.md").write_text("mine")
    assert main(["train", "texts.txt", "--output", str(tmp_path), "--throwaway-keys", "2"]) == 2
    assert "holds something else" in capsys.readouterr().err
    assert main(["train", "texts.txt", "--output", str(tmp_path / "new")]) == 2
    assert "No key was given" in capsys.readouterr().err
