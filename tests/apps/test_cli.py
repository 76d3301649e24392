import codecs
import io
import json
import os
import pty
import subprocess
import sys

import pytest

from safeseal_hf import SafeSealKey
from safeseal_hf.apps.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, key, essay):
    monkeypatch.chdir(tmp_path)
    key.save("a.key")
    (tmp_path / "essay.txt").write_text(essay)
    return tmp_path


def test_keygen_needs_no_torch_and_never_overwrites(capsys):
    script = (
        "import sys; from safeseal_hf.apps.cli import main; main(['keygen', 'b.key']); print('torch' in sys.modules)"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert printed.endswith(f"{SafeSealKey.load('b.key').fingerprint}\nFalse\n")
    assert main(["keygen", "b.key"]) == 2
    assert "never overwritten" in capsys.readouterr().err


def test_text_marked_in_one_process_is_found_in_another(marked, essay, secret, capsys, folder):
    environment = {**os.environ, "SAFESEAL_KEY": secret.hex(), "PYTHONHASHSEED": "7", "HF_HUB_OFFLINE": "1"}
    command = [sys.executable, "-m", "safeseal_hf", "mark", "-"]
    output = subprocess.run(command, input=essay.encode(), env=environment, capture_output=True, check=True).stdout
    assert output.decode() == marked.text
    (folder / "marked.txt").write_bytes(output)
    assert main(["detect", "marked.txt", "--key-file", "a.key", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert {"verdict", "p_value", "min_p_value", "evidence", "probability"} <= set(found)


def test_exit_codes(marked, folder, capsys):
    (folder / "marked.txt").write_text(marked.text)
    (folder / "short.txt").write_text("Hello.")
    names = ["marked.txt", "essay.txt", "missing.txt", "short.txt", "marked.txt essay.txt"]
    assert [main(["detect", *name.split(), "--key-file", "a.key"]) for name in names] == [0, 1, 2, 3, 1]
    assert main(["detect", "marked.txt"]) == 2
    assert "safeseal keygen" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [(b"", "utf-8"), (codecs.BOM_UTF8, "utf-8"), (codecs.BOM_UTF16_BE, "utf-16-be"), (b"", "cp1252")],
)
def test_a_file_keeps_its_encoding_and_line_ends(marker, essay, key, folder, mark, encoding):
    text = (essay + "\nThe café’s open.").replace("\n", "\r\n")
    path = folder / "in.txt"
    path.write_bytes(mark + text.encode(encoding))
    assert main(["mark", "in.txt", "--output", "in.txt", "--key-file", "a.key"]) == 0
    assert path.read_bytes() == mark + marker.mark(text, key=key).text.encode(encoding)
    assert main(["detect", "in.txt", "--key-file", "a.key"]) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("mark binary", "not plain text"),
        ("mark a.key", "is a key file"),
        ("mark essay.txt -o a.key", "never overwritten"),
        ("mark essay.txt -o nowhere/out.txt", "folder does not exist"),
        ("mark essay.txt --device warp", "warp"),
        ("detect essay.txt --fpr 2", "between 0 and 1"),
    ],
)
def test_errors_name_their_cause(folder, capsys, key, arguments, message):
    (folder / "binary").write_bytes(b"PK\x03\x04\0\0")
    assert main([*arguments.split(), "--key-file", "a.key"]) == 2
    errors = capsys.readouterr().err
    assert message in errors
    assert "Traceback" not in errors
    assert SafeSealKey.load("a.key") == key


def test_a_key_given_as_an_argument_is_refused_and_not_echoed(secret, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["mark", "essay.txt", "--key", secret.hex()])
    assert main(["mark", "essay.txt", "--key-file", secret.hex()]) == 2
    errors = capsys.readouterr().err
    assert "never an argument" in errors
    assert secret.hex() not in errors


def test_a_terminal_gets_highlights_but_none_of_the_texts_own_escapes(essay, marker, key, folder, monkeypatch):
    text = essay + "\n\x1b]0;title\x07"
    marked = marker.mark(text, key=key)
    (folder / "in.txt").write_text(text)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    screen, device = pty.openpty()
    with open(device, "w") as terminal, open(screen, "rb", buffering=0) as reader:
        monkeypatch.setattr(sys, "stdout", terminal)
        assert main(["mark", "in.txt", "--key-file", "a.key"]) == 0
        shown = b""
        while b"title" not in shown:
            shown += reader.read(10_000)
    assert f"\x1b[1;32m{marked.edits[0].replacement}\x1b[0m".encode() in shown
    assert b"\x1b]" not in shown


def test_generate(capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"Why is sleep good for you?")))
    assert main(["generate", "-", "--key-file", "a.key", "--max-new-tokens", "90", "--seed", "1", "--show-edits"]) == 0
    printed = capsys.readouterr()
    assert "sleep" in printed.out.lower()
    assert " -> " in printed.err
    assert " -> " not in printed.out


def test_a_french_file_is_marked_in_its_own_encoding(replies, folder):
    text = replies["fr"][1].replace("\u202f", " ")
    (folder / "fr.txt").write_bytes(text.encode("cp1252"))
    assert main(["mark", "fr.txt", "-o", "out.txt", "--key-file", "a.key"]) == 0
    assert main(["detect", "out.txt", "--key-file", "a.key"]) == 0
    assert main(["mark", "fr.txt", "-o", "same.txt", "--key-file", "a.key", "--language", "it"]) == 0
    assert (folder / "same.txt").read_bytes() == text.encode("cp1252")
