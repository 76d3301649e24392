import csv
import json
import os
import re
import runpy
import shlex
from pathlib import Path

import pytest

from safeseal_hf import SafeSealKey
from safeseal_hf.apps.cli import _parser, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
RUN_ELSEWHERE = re.compile(r"serve |demo|bench |train .*roberta-large")
"""Commands that never end, or take hours. Their own tests run them at a small size; here they are only parsed."""


def blocks_of(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text(encoding="utf-8"))


def commands_of(page):
    lines = "".join(blocks_of(page, "console")).replace("\\\n", "")
    return re.findall(r"(?m)^\$ (?:\.venv/bin/)?safeseal (.*)", lines)


def pages_with(find):
    return pytest.mark.parametrize("page", [page for page in PAGES if find(page)], ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def repeatable_keys(monkeypatch, keys):
    """With truly random keys, one run in a thousand would rightly flag the wrong one."""
    monkeypatch.setattr(SafeSealKey, "generate", iter(keys).__next__)


def test_quickstart(capsys):
    with pytest.raises(SystemExit) as stopped:
        runpy.run_path(ROOT / "examples/quickstart.py")
    printed = capsys.readouterr().out
    assert not stopped.value.code
    assert " -> " in printed
    assert re.findall(r"key +(\w+) +p =", printed) == ["marked", "not_found", "not_found"]


def test_mark_any_text(capsys):
    runpy.run_path(ROOT / "examples/mark_any_text.py")
    assert re.findall(r"^(ann|bob): (\w+)", capsys.readouterr().out, re.M) == [("ann", "marked"), ("bob", "not_found")]


@pages_with(lambda page: blocks_of(page, "python"))
def test_the_code_in_the_docs_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks_of(page, "python")), {})


@pytest.fixture
def readers_files(tmp_path, monkeypatch, key, essay, long_text):
    """The files that the docs' commands name."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SAFESEAL_KEY_FILE", "provider.key")
    monkeypatch.setattr(os, "environ", os.environ)  # datasets puts a copy in its place, which would keep that name.
    text, texts = " ".join(essay.split()[:45]), [line for line in long_text.splitlines() if len(line) > 200][:5]
    for folder in ("keys", "articles"):
        Path(folder).mkdir()
    for name in ("provider.key", "keys/2026.key"):
        key.save(name)
    rows = "".join(json.dumps({"text": " ".join(one.split()[:60])}) + "\n" for one in texts)
    files = {
        **dict.fromkeys(("draft.txt", "suspect.txt", "articles/a.md"), text),
        **dict.fromkeys(("texts.jsonl", "outputs.jsonl"), rows),
        "users.txt": "ann\nbob\n",
        "chats.jsonl": json.dumps({"messages": [{"role": "assistant", "content": text}]}),
        "posts.json": json.dumps([{"body": text}]),
    }
    for name, content in files.items():
        Path(name).write_text(content, "utf-8")
    with open("answers.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("question", "reply"), ("Why?", text)])


@pages_with(commands_of)
@pytest.mark.usefixtures("readers_files")
def test_the_commands_in_the_docs_run(page, capsys):
    for command in commands_of(page):
        arguments = shlex.split(command, comments=True)
        if RUN_ELSEWHERE.match(command):
            _parser().parse_args(arguments)
        else:
            verdicts = (0, 1, 3) if arguments[0] == "detect" else (0,)
            assert main(arguments) in verdicts, capsys.readouterr().err


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CHANGELOG.md"], ids=lambda page: page.name)
def test_the_links_in_the_docs_lead_somewhere(page):
    prose = re.sub(r"(?s)(`{2,}).*?\1", "", page.read_text(encoding="utf-8"))
    for name, anchor in re.findall(r"\]\(([^():#]*)#?([^():]*)\)", prose):
        target = page.parent / (name or page.name)
        assert target.is_file()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
