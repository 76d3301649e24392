import json
import os
import sys
from pathlib import Path

import pytest

from safeseal_hf import SafeSealWatermarker
from safeseal_hf.apps.cli import main
from safeseal_hf.apps.outputs.writing import atomically

TEXT = "Many people often try to buy a large house, although it is usually difficult.\n"
ROW = json.dumps({"text": TEXT}) + "\n"
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="Only root can give a file away.")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, key):
    monkeypatch.chdir(tmp_path)
    mask = os.umask(0o022)
    key.save("a.key")
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.txt").write_text(TEXT)
    (tmp_path / "in/b.jsonl").write_text(ROW)
    yield tmp_path
    os.umask(mask)


def run(command):
    return main([*command.split(), "--key-file", "a.key", *["--strength", "strong"] * command.startswith("mark")])


def mode_of(name):
    return os.stat(name).st_mode & 0o777


def meanwhile(monkeypatch, action):
    """Does the action once, when the first text is being marked."""
    mark, actions = SafeSealWatermarker.mark, [action]

    def interrupted(*arguments, **options):
        while actions:
            actions.pop()()
        return mark(*arguments, **options)

    monkeypatch.setattr(SafeSealWatermarker, "mark", interrupted)


@pytest.fixture(params=["hex", "wrapped hex", "wide hex", "saved", "wide saved", "minified", "newer"])
def key_bytes(request, secret):
    saved = json.loads(Path("a.key").read_text())
    return {
        "hex": f"{secret.hex()}\n".encode(),
        "wrapped hex": secret.hex("\n", 30).upper().encode(),
        "wide hex": f"{secret.hex()}\r\n".encode("utf-16"),
        "saved": json.dumps(saved, sort_keys=True, indent=8).encode(),
        "wide saved": json.dumps(saved).encode("utf-16"),
        "minified": json.dumps(saved, separators=",:").encode(),
        "newer": json.dumps({**saved, "version": 99}).encode(),
    }[request.param]


def test_no_output_replaces_a_key(folder, capsys, key_bytes):
    (folder / "out").mkdir()
    (folder / "out/k.json").write_bytes(key_bytes)
    (folder / "out/a.txt").symlink_to("k.json")
    (folder / "out/README.md").symlink_to("k.json")
    (folder / "out/config.json").write_text('{"model_type": "safeseal"}')
    for command in (
        "mark in/a.txt -o out/k.json",
        "mark in/b.jsonl -o out/a.txt",
        "mark in -o out",
        "generate Hello -o out/k.json",
        "detect in -o out/a.txt",
        "detect in --report out/k",
        "train in/a.txt --output out",
    ):
        assert run(command) == 2
        assert "is a key file, and is never overwritten" in capsys.readouterr().err
    assert (folder / "out/k.json").read_bytes() == key_bytes


@pytest.mark.parametrize(
    "command", ["mark k", "detect k --report r", "mark k --format csv", "mark in/a.txt --prompt-file k"]
)
def test_a_key_is_never_read_as_a_text(folder, capsys, key_bytes, secret, command):
    (folder / "k").write_bytes(key_bytes)
    assert run(command) == 2
    printed = capsys.readouterr()
    assert "is a key file, not a text" in printed.err
    assert secret.hex()[:20] not in (printed.out + printed.err).lower()


def test_users_may_be_named_in_hex(folder, secret):
    (folder / "users.txt").write_text(f"{secret[:16].hex()}\n{secret[16:].hex()}\n")
    assert run("detect in/a.txt --derive-from users.txt") == 3


def test_a_key_that_appears_during_the_work_is_kept(folder, monkeypatch, secret):
    meanwhile(monkeypatch, lambda: (folder / "out").write_text(secret.hex()))
    assert run("mark in/b.jsonl -o out") == 2
    assert (folder / "out").read_text() == secret.hex()


@pytest.mark.parametrize(
    "command",
    [
        "detect in -o in/b.jsonl",
        "detect in -o link",
        "detect - -o in/b.jsonl",
        "detect in/a.txt --derive-from link -o in/b.jsonl",
        "mark in/a.txt --prompt-file in/b.jsonl -o link",
        "mark in --prompt-file link -o in",
        "generate - -o link",
    ],
)
def test_no_output_replaces_another_input(folder, capsys, monkeypatch, command):
    (folder / "link").symlink_to("in/b.jsonl")
    with open("in/b.jsonl") as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        assert run(command) == 2
    assert "this command reads it" in capsys.readouterr().err
    assert (folder / "in/b.jsonl").read_text() == ROW


def test_a_folders_copy_replaces_none_of_its_other_files(folder, capsys):
    (folder / "in/in").mkdir()
    (folder / "in/in/a.txt").write_text("Another.")
    assert run("mark in -o .") == 2
    assert "this command reads it" in capsys.readouterr().err


@pytest.mark.parametrize("options", ["", "--corpus"])
def test_findings_are_private_and_a_later_run_replaces_them(folder, options):
    for _ in range(2):
        assert run(f"detect in -o in/found.jsonl --report in/r {options}") == 3
        assert len((folder / "in/found.jsonl").read_text().splitlines()) == (1 if options else 2)
        for name in ("in/found.jsonl", "in/r.html", "in/r.json"):
            assert mode_of(name) == 0o600
            os.chmod(name, 0o644)


def test_a_private_file_is_so_while_it_is_written(folder):
    with atomically(folder / "found", private=True) as file:
        assert mode_of(file.fileno()) == 0o600


@pytest.mark.parametrize(("given", "name"), [("in/a.txt", "a.txt"), ("in/b.jsonl", "b.jsonl"), ("in", "b.jsonl")])
def test_lines_that_are_appended_meanwhile_are_kept(folder, monkeypatch, capsys, given, name):
    path, late = folder / "in" / name, '{"text": "Late."}\n'
    before = path.read_text()
    meanwhile(monkeypatch, lambda: path.write_text(before + late))
    assert run(f"mark {given} -o {given}") == 2
    assert "changed while it was being marked" in capsys.readouterr().err
    assert path.read_text() == before + late
    assert run(f"mark {given} -o {given}") == 0
    assert ("were done already" in capsys.readouterr().err) == (name == "b.jsonl")
    assert path.read_text().endswith(late)
    assert not path.read_text().startswith(before)
    assert not list(folder.rglob(".*"))


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux tells who writes a file.")
def test_a_log_that_is_held_open_is_not_replaced(folder, capsys):
    with open("in/b.jsonl", "a") as log:
        assert run("mark in/b.jsonl -o in/b.jsonl") == 2
        log.write(ROW)
    assert "open for writing" in capsys.readouterr().err
    assert (folder / "in/b.jsonl").read_text() == ROW * 2


@as_root
@pytest.mark.parametrize("given", ["in", "in/a.txt"])
def test_marking_in_place_keeps_owner_and_mode(folder, given):
    os.chown("in/a.txt", 1234, 2345)
    os.chmod("in/a.txt", 0o660)
    assert run(f"mark {given} -o {given}") == 0
    status = os.stat("in/a.txt")
    assert (status.st_uid, status.st_gid, mode_of("in/a.txt")) == (1234, 2345, 0o660)
    assert (folder / "in/a.txt").read_text() != TEXT


@as_root
def test_a_file_whose_owner_cannot_be_kept_is_not_replaced(folder, monkeypatch, capsys):
    def refuse(*arguments, **options):
        raise PermissionError

    os.chown("in/a.txt", 1234, 2345)
    monkeypatch.setattr(os, "chown", refuse)
    assert run("mark in/a.txt -o in/a.txt") == 2
    assert "keep its owner" in capsys.readouterr().err
    assert (folder / "in/a.txt").read_text() == TEXT


@pytest.mark.parametrize(
    ("source", "old", "copy"),
    [(0o600, None, 0o600), (0o640, None, 0o640), (0o777, None, 0o644), (0o600, 0o644, 0o600), (0o644, 0o600, 0o600)],
)
@pytest.mark.parametrize("name", ["in/a.txt", "in/b.jsonl"])
def test_a_copy_is_no_more_readable_than_its_source(folder, name, source, old, copy):
    os.chmod(name, source)
    if old:
        (folder / "out").touch(old)
    assert run(f"mark {name} -o out") == 0
    assert mode_of("out") == copy


@as_root
def test_a_copy_lets_in_no_other_group_or_owner(folder):
    os.chown("in/a.txt", 0, 2345)
    os.chmod("in/a.txt", 0o640)
    (folder / "out").touch(0o644)
    os.chown("out", 1234, 0)
    assert run("mark in/a.txt -o out") == 0
    assert (os.stat("out").st_uid, mode_of("out")) == (0, 0o600)


def test_a_closed_folders_copy_is_closed(folder):
    (folder / "in/closed").mkdir(0o700)
    (folder / "in/closed/c.txt").write_text(TEXT)
    os.chmod("in", 0o750)
    assert run("mark in -o out") == 0
    assert (mode_of("out"), mode_of("out/closed")) == (0o750, 0o700)


@pytest.mark.parametrize(
    ("link", "leads_to", "output"),
    [
        ("in/c.txt", "away/c.txt", "in"),
        ("out/a.txt", "away/c.txt", "out"),
        ("out/a.txt", "away/new.txt", "out"),
        ("out/sub", "away", "out"),
        (".out.journal", "away/new.txt", "out"),
    ],
)
def test_nothing_is_written_out_of_the_folder_through_a_link(folder, capsys, link, leads_to, output):
    for name in ("away", "out", "in/sub"):
        (folder / name).mkdir()
    (folder / "away/c.txt").write_text(TEXT)
    (folder / "in/sub/c.txt").write_text(TEXT)
    (folder / link).symlink_to(folder / leads_to)
    assert run(f"mark in -o {output}") == 2
    assert "a link" in capsys.readouterr().err
    assert {path.name: path.read_text() for path in (folder / "away").iterdir()} == {"c.txt": TEXT}


def test_links_within_the_folder(folder, capsys, marker, key):
    (folder / "in/same.txt").symlink_to("a.txt")
    (folder / "in/up").symlink_to("..")
    assert run("mark in -o in") == 0
    assert "Passing over in/up: it is a link to a folder" in capsys.readouterr().err
    assert (folder / "in/same.txt").is_symlink()
    assert (folder / "in/same.txt").read_text() == marker.mark(TEXT, key, strength="strong").text != TEXT
