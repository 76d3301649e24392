import json
import re

import pytest

from safeseal_hf import SafeSealError
from safeseal_hf.evaluation.bench.plan import METHODS
from safeseal_hf.evaluation.bench.results import SHIPPED, read_result, read_results
from safeseal_hf.evaluation.bench.tables import main_table
from safeseal_hf.evaluation.bench.texts import Table, sort_texts


def first_figures(stored):
    return stored["entries"][0]["figures"]


def test_every_method_has_a_result_that_is_written_as_it_is_read():
    results = read_results(SHIPPED)
    assert tuple(result.method for result in results) == METHODS
    assert all(result.as_json() == (SHIPPED / result.file_name).read_text(encoding="utf-8") for result in results)


def test_the_manuals_table_is_that_of_the_results(request):
    manual = (request.config.rootpath / "docs" / "comparison.md").read_text(encoding="utf-8")
    table = main_table([result for result in read_results(SHIPPED) if not result.unavailable])
    for long, short in ((" (stand-in)", ""), (" (unmarked flagged)", ""), ("Found at 1% after", "After")):
        table = table.replace(long, short)
    shown = re.search(r"(?m)(?:^\|.*\n)+", manual)[0].splitlines()
    assert len(shown) > 15
    assert [row for row in shown if row not in table.splitlines()] == [shown[1]]  # The rule is written shorter.


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda stored: stored.pop("format"), "not a result of safeseal bench"),
        (lambda stored: stored.update(format_version=2), "version 2.*Upgrade"),
        (lambda stored: stored.pop("versions"), "versions: Field required"),
        (lambda stored: stored.update(entries=[]), "needs entries"),
        (lambda stored: stored["entries"].append(stored["entries"][0]), "two entries"),
        (lambda stored: first_figures(stored).pop("flagged_at_0.01"), "needs its false-positive rate"),
        (lambda stored: first_figures(stored)["auc"].update(value=2, high=3), "between 0 and 1"),
        (lambda stored: first_figures(stored)["auc"].update(low=1.5), "between low and high"),
        (lambda stored: first_figures(stored)["auc"].update(value=float("nan")), "finite"),
        (lambda stored: first_figures(stored)["auc"].update(count=0), "auc.count"),
        (lambda stored: stored.update(note="x" * 3_000_000), "larger than"),
    ],
)
def test_a_damaged_result_is_refused_with_its_cause(tmp_path, damage, cause):
    stored = json.loads((SHIPPED / "v1.json").read_bytes())
    damage(stored)
    (path := tmp_path / "mine.json").write_text(json.dumps(stored))
    with pytest.raises(SafeSealError, match=cause):
        read_result(path)


@pytest.mark.parametrize("content", [b"", b"\xff\x00\xfe", b"[" * 100_000])
def test_what_is_no_json_is_refused(tmp_path, content):
    (path := tmp_path / "mine.json").write_bytes(content)
    with pytest.raises(SafeSealError, match="not valid JSON"):
        read_result(path)


def test_a_submitted_name_stays_text_in_a_table_and_names_no_other_folder():
    result = read_result(SHIPPED / "v1.json").model_copy(update={"method": "../<b>a|b\n\x1b"})
    assert main_table([result]).splitlines()[0] == r"|  | ../\<b\>a\|b   | Reported |"
    assert result.file_name == "__b_a_b__.json"


@pytest.mark.parametrize("is_split", [True, False])
def test_nothing_learns_from_a_measured_document(is_split):
    rows = [{"text": f"doc{n // 2} row{n} and more", "doc": str(n // 2)} for n in range(40)]
    rows = [row | {"split": "test" if n < 20 else "train"} if is_split else row for n, row in enumerate(rows)]
    texts = sort_texts([Table("a", None, rows), Table("b", "chat", rows)], "text", 3, 6, seed=0)
    assert [row.task for row in texts.main] == ["continuations", "chat"] * 3
    assert {len(text.split()) for text in texts.spare} == {3}
    assert not {row.text.split()[0] for row in texts.main} & {text.split()[0] for text in texts.spare}
    assert not is_split or all(int(row.doc) < 10 for row in texts.main)
