import re
import runpy
from pathlib import Path

import pytest

from safeseal_hf import SafeSealKey

ROOT = Path(__file__).parents[1]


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


@pytest.mark.parametrize(
    "page", ["README.md", *(f"docs/{name}.md" for name in "guide files seal serving suspect-text".split())]
)
def test_the_code_in_the_docs_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"(?s)```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"))
    assert blocks
    exec("\n".join(blocks), {})


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_the_links_in_the_docs_lead_somewhere(page):
    prose = re.sub(r"(?s)(`{2,}).*?\1", "", page.read_text(encoding="utf-8"))
    for name, anchor in re.findall(r"\]\(([^():#]*)#?([^():]*)\)", prose):
        target = page.parent / (name or page.name)
        assert target.is_file()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
