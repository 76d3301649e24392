import pytest

from safeseal_hf.apps.demo.votes import VoteFile, as_csv


@pytest.mark.parametrize("ending", ["\r\n", "\n", ""])
def test_a_vote_starts_a_line_of_its_own(tmp_path, ending):
    path, first, second = tmp_path / "votes.csv", list("abcdefghi"), list("jklmnopqr")
    path.write_bytes((as_csv([first]).rstrip() + ending).encode())
    VoteFile(path).append(second)
    assert path.read_text().splitlines() == as_csv([first, second]).splitlines()
