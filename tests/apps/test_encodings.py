import codecs
import io
import json
import sys

import pytest

from safeseal_hf import SafeSealError
from safeseal_hf.apps.cli import main
from safeseal_hf.apps.files.records import Selection
from safeseal_hf.apps.files.sources import source_of
from safeseal_hf.apps.files.text_files import read_text

QUOTATION = "“Many people often try to buy a large house, although it is usually difficult.”"
TEXT = f"The mayor spoke first. {QUOTATION} Nobody replied.\r\nThe basic equipment is fairly cheap, however.\r"
FORMS = [
    (b"", "utf-8"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (b"", "utf-16-le"),
    (b"", "utf-16-be"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (b"", "cp1252"),
    (b"", "mac-roman"),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, key):
    monkeypatch.chdir(tmp_path)
    key.save("a.key")
    return tmp_path


@pytest.mark.parametrize(("mark", "encoding"), FORMS)
def test_a_quotation_is_seen_and_the_bytes_are_kept(folder, marker, key, essay, mark, encoding):
    text = TEXT + essay
    new = marker.mark(text, key, strength="strong").text
    assert new != text
    assert QUOTATION in new
    (folder / "in.txt").write_bytes(mark + text.encode(encoding))
    assert main(["mark", "in.txt", "-o", "out.txt", "--key-file", "a.key", "--strength", "strong"]) == 0
    assert (folder / "out.txt").read_bytes() == mark + new.encode(encoding)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "mac-roman"])
@pytest.mark.parametrize("rows", [100, 4_000])
def test_a_file_that_is_ascii_until_late(folder, encoding, rows):
    (folder / "a.csv").write_bytes(
        ("text\n" + ("Nothing but plain letters. " * 12 + "\n") * rows + f'"{TEXT}"').encode(encoding)
    )
    *_, last = source_of("a.csv", Selection()).records()
    assert last.text == TEXT


@pytest.mark.parametrize(
    ("given", "content"),
    [
        ("cp1250", "Łódź".encode("cp1250")),
        ("utf8", codecs.BOM_UTF8 + "Łódź".encode()),
        ("utf-8-sig", "Łódź".encode()),
        ("UTF-16", codecs.BOM_UTF16_BE + "Łódź".encode("utf-16-be")),
    ],
)
def test_a_given_encoding_overrules_and_keeps_the_files_own_mark(folder, given, content):
    (folder / "a.txt").write_bytes(content)
    read = read_text("a.txt", given)
    assert read.text == "Łódź"
    assert read.encoding.byte_order_mark + read.text.encode(read.encoding.name) == content


@pytest.mark.parametrize(
    "command",
    [
        "mark bad.txt --key-file a.key",
        "mark good.txt --prompt-file bad.txt --key-file a.key",
        "detect bad.txt --key-file a.key",
        "detect good.txt --derive-from bad.txt --key-file a.key",
        "generate - --key-file a.key",
        "train bad.txt --output detector --key-file a.key",
        "bench run bad.txt --output results",
        "bench speed bad.txt",
    ],
)
def test_every_command_reads_in_the_given_encoding(folder, capsys, monkeypatch, command):
    content = "First.\nThe café.".encode("cp1252")
    (folder / "bad.txt").write_bytes(content)
    (folder / "good.txt").write_text("Hello.")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert main([*command.split(), "--encoding", "utf-8"]) == 2
    assert "line 2: it is not plain text in utf-8" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["klingon", "base64"])
def test_a_name_that_is_no_encoding(capsys, name):
    with pytest.raises(SystemExit, match="2"):
        main(["mark", "a.txt", "--encoding", name])
    assert "is no text encoding" in capsys.readouterr().err


def test_a_file_that_would_not_be_written_back_exactly_is_not_marked(folder, capsys):
    (folder / "a.txt").write_bytes(b"About \x87\x90 ten.")  # This code page writes the sign back as 81 E0.
    assert main(["mark", "a.txt", "-o", "a.txt", "--encoding", "cp932", "--key-file", "a.key"]) == 2
    assert "cannot be written back exactly" in capsys.readouterr().err


@pytest.mark.parametrize("given", [None, "cp1252"])
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"%PDF-1.4\n1 0 obj\n", "not plain text"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not plain text"),
        (b"Plain words. " * 100_000 + b"\0", "not plain text"),
        (codecs.BOM_UTF8 + b"It\x92s damaged.", "byte order mark of utf-8"),
    ],
    ids=["pdf", "png", "late null", "damaged"],
)
def test_what_is_no_text_is_refused(folder, content, message, given):
    (folder / "a.txt").write_bytes(content)
    with pytest.raises(SafeSealError, match=message):
        read_text("a.txt", given)


def test_a_table_in_two_encodings_is_refused_by_its_line(folder):
    row = json.dumps({"text": TEXT}, ensure_ascii=False) + "\n"
    (folder / "a.jsonl").write_bytes(row.encode() * 10_000 + row.encode("cp1252"))
    with pytest.raises(SafeSealError, match="line 10001: it is not plain text in utf-8"):
        list(source_of("a.jsonl", Selection()).records())
