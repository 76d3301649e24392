import hashlib
import json
from html.parser import HTMLParser

import pytest

from safeseal_hf.apps.cli import main

HOSTILE = '\n\n<script>alert("a")</script><img src=x>'


@pytest.fixture(scope="module")
def suspect(marker, essay, report, key):
    return marker.mark(f"{essay}\n{report}", key.derive("<b>ann"), strength="strong").text + HOSTILE


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, key, keys, suspect):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "keys").mkdir()
    key.save("keys/old.key")
    keys[0].save("keys/new.key")
    (tmp_path / "users.txt").write_bytes("bob\r\n\r\n<b>ann \r\nbob".encode("utf-16"))
    (tmp_path / "a.txt").write_text(suspect)
    return tmp_path


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(path.read_text())

    def handle_starttag(self, tag, attrs):
        self.tags |= {tag, *(name for name, _ in attrs)}

    def handle_data(self, data):
        self.text += data


def test_a_report_names_the_user_under_a_rotated_key(folder, capsys, key, suspect, secret):
    assert main(["detect", "a.txt", "--keys", "keys", "--derive-from", "users.txt", "--report", "r.html"]) == 0
    assert "a.txt: marked by <b>ann (old)" in capsys.readouterr().out
    stored, page = json.loads((folder / "r.json").read_text()), Page(folder / "r.html")
    (finding,) = stored["findings"]
    assert (stored["keys_tried"], finding["key_fingerprint"]) == (4, key.derive("<b>ann").fingerprint)
    assert finding["sha256"] == hashlib.sha256((folder / "a.txt").read_bytes()).hexdigest()
    assert all(suspect[word["start"] : word["end"]] == word["word"] for word in finding["evidence"])
    facts = [stored["time"], finding["sha256"], finding["key_fingerprint"], f"{finding['p_value']:.2g}"]
    shown = (*suspect.split("<script>"), "published beforehand", "<b>ann (old)")  # The seal ends after that tag.
    assert all(part in page.text for part in (*facts, *shown))
    assert page.tags.isdisjoint({"script", "img", "b", "link", "src", "href"})
    assert not any(word in page.text + json.dumps(stored) for word in (secret.hex(), "bob"))


def test_passages_and_a_corpus(folder, suspect, capsys):
    users = ["--key-file", "keys/old.key", "--derive-from", "users.txt"]
    assert main(["detect", "a.txt", "--locate", *users, "--report", "where"]) == 0
    assert "  characters " in capsys.readouterr().out
    assert "Passage 1" in Page(folder / "where.html").text
    rows = suspect.split("\n\n")
    (folder / "rows.jsonl").write_text("".join(json.dumps({"text": row}) + "\n" for row in rows))
    assert main(["detect", "rows.jsonl", "--corpus", *users, "-o", "found.jsonl", "--report", "all"]) == 0
    found = json.loads((folder / "found.jsonl").read_text())
    assert (found["name"], found["texts"]) == ("<b>ann", len(rows))
    assert "pooled into one test" in Page(folder / "all.html").text
    assert main(["detect", "rows.jsonl", "--corpus", "--keys", "keys"]) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--keys users.txt", "is no folder"),
        ("--keys .", "does not hold a key"),
        ("--keys keys --key-file keys/old.key", "not both"),
        ("--keys keys --derive-from keys/old.key", "is a key file"),
        ("--keys keys -o a.txt", "this command reads it"),
        ("--keys keys -o r.json --report r", "writes something else"),
    ],
)
def test_errors_name_their_cause(capsys, options, message):
    assert main(["detect", "a.txt", *options.split()]) == 2
    assert message in capsys.readouterr().err
