from concurrent.futures import ThreadPoolExecutor

from safeseal_hf.models.parser import load_parser, parsing


def test_threads_take_turns_and_leave_no_words_behind():
    def lemmas(number):
        with parsing() as parser:
            return [token.lemma_ for token in parser(f"She sold two quibble{'x' * number}bars and a few cats.")]

    expected = [lemmas(number) for number in range(40)]
    strings = len(load_parser().vocab.strings)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lemmas, range(80)))[:40] == expected
    assert len(load_parser().vocab.strings) == strings
