import hashlib
import json
import re
import subprocess
import sys
from base64 import urlsafe_b64decode, urlsafe_b64encode

import pytest
import rfc8785
from cryptography.hazmat.primitives.serialization import load_pem_public_key

from safeseal_hf.apps.cli import main
from safeseal_hf.apps.evidence.signing import BadSignatureError, load_public_key, verified

VERIFY = ["verify", "r.json", "--public-key", "sign.pem.pub"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, secret, marked):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SAFESEAL_KEY", secret.hex())
    (tmp_path / "a.txt").write_text(marked.text, "utf-16")
    assert main(["keygen", "--signing", "sign.pem"]) == 0
    return tmp_path


def signed(folder, *options):
    assert main(["detect", "a.txt", "--report", "r.html", "--sign", "sign.pem", *options]) == 0
    return json.loads((folder / "r.json").read_bytes())


def test_a_result_names_its_file_and_its_text_and_no_word(folder, key, marked, capsys):
    record = signed(folder)
    (finding,), (file,) = record["findings"], record["files"]
    assert file["sha256"] == hashlib.sha256((folder / "a.txt").read_bytes()).hexdigest()
    assert finding["sha256"] == hashlib.sha256(marked.text.encode()).hexdigest()
    assert (finding["verdict"], finding["key_fingerprint"], record["fpr"]) == ("marked", key.fingerprint, 0.001)
    assert not re.search('"evidence"|"word"|class="for"', json.dumps(record) + (folder / "r.html").read_text())
    assert main([*VERIFY, "a.txt", "r.html"]) == 0
    assert "Valid: signed by" in capsys.readouterr().out
    (folder / "a.txt").write_text(marked.text + ".", "utf-16")
    assert main([*VERIFY, "a.txt"]) == 1
    assert signed(folder, "--evidence")["findings"][0]["evidence"]


def test_the_signature_is_a_detached_jws_of_the_canonical_record(folder):
    header, payload, signature = (record := signed(folder)).pop("signature").split(".")
    assert (json.loads(urlsafe_b64decode(header + "=="))["alg"], payload) == ("EdDSA", "")
    message = header.encode() + b"." + urlsafe_b64encode(rfc8785.dumps(record)).rstrip(b"=")
    load_pem_public_key((folder / "sign.pem.pub").read_bytes()).verify(urlsafe_b64decode(signature + "=="), message)


def test_any_change_but_of_layout_fails(folder):
    signed(folder)
    content, public = (folder / "r.json").read_bytes(), load_public_key(folder / "sign.pem.pub")
    changed = [content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :] for at in range(len(content))]
    changed += [content.replace(b'"fpr"', b'"fpr": 1, "fpr"'), content.replace(b'"fpr"', b'"a": 1, "fpr"'), b"[]", b"1"]
    for one in changed:
        with pytest.raises(BadSignatureError):
            verified(one, public)
    assert verified(content.decode().replace("\n", "\r\n").encode("utf-16"), public)["findings"]
    assert main(["keygen", "--signing", "other.pem"]) == 0
    assert main([*VERIFY[:-1], "other.pem.pub"]) == 1


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("keygen --signing sign.pem", "never overwritten"),
        ("detect a.txt -o sign.pem", "is a key file"),
        ("detect a.txt -o sign.pem.pub", "is a key file"),
        ("detect sign.pem", "is a key file"),
        ("detect a.txt --sign sign.pem", "needs --report"),
        ("detect a.txt --report r --sign sign.pem.pub", "no private Ed25519 key"),
        ("verify a.txt --public-key sign.pem", "no public Ed25519 key"),
    ],
)
def test_a_signing_key_is_neither_lost_nor_shown(folder, capsys, command, message):
    private = (folder / "sign.pem").read_text()
    assert main(command.split()) == 2
    assert message in (said := capsys.readouterr().err)
    assert private.split()[3] not in said
    assert ((folder / "sign.pem").read_text(), (folder / "sign.pem").stat().st_mode & 0o777) == (private, 0o600)


def test_a_report_replaces_no_file_that_was_not_named(folder, capsys):
    (folder / "r.json").write_text("[1]")
    assert main(["detect", "a.txt", "--seals-only", "--report", "r.html"]) == 2
    assert "would replace r.json" in capsys.readouterr().err
    assert (folder / "r.json").read_text() == "[1]"


def test_the_page_opens_with_one_sentence_and_shows_what_is_sealed(folder, marker, long_text, key):
    text = marker.mark(long_text[: long_text.index("\n\n", 3_200)], key, strength="strong").text
    (folder / "a.txt").write_text(text.replace(" ", " very ", 1))
    (seal,) = signed(folder)["findings"][0]["likely_seals"]
    page = (folder / "r.html").read_text()
    lead = re.search('class="lead">(.*?)<', page)[1]
    assert re.fullmatch(
        r"The watermark was found in a\.txt, .* 1 in [\w,. ]+ times; this does not prove who [^.]*\.", lead
    )
    passages = re.findall(r'(?s)class="passage (\w+)">.*?class="text">(.{12})', page)
    assert passages == [("unsealed", "A very river"), ("sealed", text[seal["start"] - 5 :][:12])]


def test_a_scan_for_seals_imports_no_model(folder, essay, marked):
    (folder / "texts").mkdir()
    rows = "".join(json.dumps({"text": text}) + "\n" for text in (marked.text, essay, "Hi."))
    (folder / "texts/a.jsonl").write_text(rows)
    script = """
import sys
from safeseal_hf import SafeSealKey, find_seals
from safeseal_hf.apps.cli import main
for more in ([], ["--corpus", "--fpr", "0.01"]):
    main(["detect", "texts", "--seals-only", "--json", *more])
assert not {"torch", "spacy", "transformers", "huggingface_hub"} & sys.modules.keys()
"""
    printed = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, check=True).stdout
    found = [json.loads(line) for line in printed.splitlines()]
    assert [one["verdict"] for one in found] == ["marked", "not_found", "too_short", "marked"]
    assert [(seal["start"], seal["end"]) for seal in found[0]["seals"]] == [(0, len(marked.text.rstrip()))]
