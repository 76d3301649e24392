import math
import random
from collections import Counter
from itertools import product

import numpy as np
import pytest
import torch
from datasets import Dataset
from transformers import AutoModel, AutoTokenizer, pipeline

from safeseal_hf import SafeSealDataCollator, SafeSealDetector, SafeSealError, SafeSealWatermarker, build_pairs
from safeseal_hf.apps.cli import main
from safeseal_hf.lookup.entities import disturbed
from safeseal_hf.models.checkpoints import SIMILARITY_MODEL
from safeseal_hf.models.similarity import get_similarity
from safeseal_hf.models.wordnet import antonyms_of, lemma_of
from safeseal_hf.schemes.paper.analyzer import get_paper_analyzer
from safeseal_hf.schemes.paper.g_values import GValueTest
from safeseal_hf.schemes.paper.knockout import winning_chances
from safeseal_hf.schemes.registry import get_scheme, rank_under
from safeseal_hf.text.request import Request

TEXT = (
    "The old farmers in Kansas quickly sold 40 large horses at the busy market, and later bought `new_tools`. "
    "Their young children happily carried heavy baskets along the narrow road to the quiet village. "
    "After a long winter, the families needed the money to repair their houses and to pay their debts. "
    "A neighbour who had watched the sale from his window told the story to every visitor for many weeks. "
    "He said that the price was a sign of the problems in the region, and that the trouble would spread to the towns. "
    "His wife had no interest in the subject, and she spent her evenings with a book or with a letter to her sister."
)


@pytest.fixture(scope="module")
def paper():
    return SafeSealWatermarker("paper")


@pytest.fixture(scope="module")
def printed(paper, key):
    return paper.mark(TEXT, key)


def knock_out(chances, scores, contestants, dice):
    """The tournament as it is printed, with every match played."""
    players = dice.choices(range(len(chances)), chances, k=contestants ** len(scores[0]))
    for in_round in zip(*scores, strict=True):
        matches = (players[first : first + contestants] for first in range(0, len(players), contestants))
        players = [max(match, key=lambda player: (in_round[player], dice.random())) for match in matches]
    return players[0]


@pytest.mark.parametrize(("contestants", "rounds", "seed"), [(2, 1, 0), (2, 4, 1), (2, 5, 2), (3, 3, 3), (4, 2, 4)])
def test_the_chances_are_those_of_a_literal_knock_out(contestants, rounds, seed):
    dice = random.Random(seed)
    chances, scores = [dice.random() for _ in range(5)], [dice.choices([0, 1], k=rounds) for _ in range(5)]
    wins = Counter(knock_out(chances, scores, contestants, dice) for _ in range(6_000))
    expected = winning_chances(chances, scores, contestants)
    assert [wins[player] / 6_000 for player in range(5)] == pytest.approx(expected, abs=0.02)


def test_over_all_keys_a_tournament_of_pairs_keeps_the_chances_it_was_given():
    keys = [[bits[:2], bits[2:4], bits[4:]] for bits in product([0, 1], repeat=6)]
    assert np.mean([winning_chances([0.6, 0.3, 0.1], key, 2) for key in keys], axis=0) == pytest.approx([0.6, 0.3, 0.1])


def test_the_table_follows_the_papers_filters():
    sites = get_paper_analyzer().analyze(TEXT).sites
    words = {site.parsed.word: site for site in sites}
    assert {"farmers", "quickly", "horses"} <= words.keys()
    assert words.keys().isdisjoint({"Kansas", "40", "the", "at", "new_tools", "old", "sold", "was", "many"})
    for word, site in words.items():
        offered = [candidate.word for candidate in site.candidates]
        assert len(set(offered)) == len(offered)
        assert {word, *antonyms_of(word)}.isdisjoint(offered)
        assert all(lemma_of(one, site.parsed.pos[0]) for one in offered)
        assert all(one.endswith("s") for one in offered) or word != "baskets"
    assert sum(len(site.candidates) for site in sites) > 2 * len(sites)


def test_it_is_found_under_its_key_and_scheme_alone(printed, key, keys, detector):
    reader = SafeSealDetector.from_scheme("paper")
    found = reader.detect(printed.text, key)
    assert (found.verdict, found.p_value) == ("marked", pytest.approx(printed.p_value))
    assert reader.detect(f"{printed.text} {printed.text}", key).p_value == found.p_value
    assert "marked" not in (reader.detect(printed.text, keys[0]).verdict, detector.detect(printed.text, key).verdict)
    assert all(part in printed.text for part in ("Kansas", "40", "`new_tools`"))
    assert reader.detect_corpus([printed.text], key).p_value == found.p_value
    assert pipeline("safeseal-detection", scheme="paper", key=key)(printed.text)["p_value"] == found.p_value


def test_its_p_values_are_binomial_and_true(keys):
    test = get_scheme("paper:context=0,rounds=3").read("We like good food. " * 2 + TEXT).test
    coins, ranks = 3 * len({seen.word for seen in test.sites}), [rank_under(key, "paper") for key in keys]
    assert 0.05 < np.mean(np.array(test.p_values(ranks)) <= 0.1) < 0.11
    test = GValueTest(test.sites, 3)
    assert test.min_p_value == pytest.approx(0.5**coins)
    p_values = np.array(test.p_values(ranks))
    level = sum(math.comb(coins, ones) for ones in range(coins * 3 // 5, coins + 1)) / 2**coins
    assert np.mean(p_values <= level * 1.001) == pytest.approx(level, abs=0.015)


def test_the_similarity_is_that_of_the_sentence_model():
    before, after = "The farmers sold their horses at the market.", "The farmers ate their horses at the market."
    model, tokenizer = (
        kind.from_pretrained(SIMILARITY_MODEL.name, revision=SIMILARITY_MODEL.revision)
        for kind in (AutoModel, AutoTokenizer)
    )
    with torch.inference_mode():
        states = model(**tokenizer([before, after], return_tensors="pt", return_token_type_ids=False)).last_hidden_state
    expected = float(torch.cosine_similarity(*states.mean(dim=1), dim=0))
    assert expected < 0.92
    assert get_similarity(torch.device("cpu")).after(before, [(12, 16, "ate")]) == [pytest.approx(expected, abs=0.02)]


def test_names_read_as_before_under_every_key(keys):
    scheme, text = get_scheme("paper"), f"{TEXT} Officials from Lakeview Water met residents near Mill Road on Friday."
    table = scheme.analyzer().analyze(text)
    markers = (scheme.marker(rank_under(key, "paper"), "balanced", torch.device("cpu")) for key in keys[:20])
    for marked in (marker.mark(Request(text), table) for marker in markers):
        assert len(marked.edits) > 10
        assert not disturbed(table.text, marked.edits, scheme.analyzer().parse(marked.text))


def test_an_acronym_is_no_site():
    text = "It takes years to become a CPA, and aspiring CPAs must study. She bought a TV and a DVD for the FAQ."
    words = {site.word for site in get_scheme("paper").read(text).test.sites}
    assert "study" in words
    assert words.isdisjoint({"cpa", "cpas", "tv", "dvd", "faq"})


def test_a_stream_is_found(paper, key):
    text = "".join(paper.stream(iter(TEXT), key))
    assert SafeSealDetector.from_scheme("paper").detect(text, key).verdict == "marked"


def test_settings_are_saved_and_matter(tmp_path, key, printed):
    SafeSealWatermarker("paper: rounds=8, delta=.995").save_pretrained(tmp_path)
    loaded = SafeSealWatermarker.from_pretrained(tmp_path)
    assert loaded.scheme == "paper:delta=0.995,rounds=8"
    assert len(loaded.mark(TEXT, key).edits) < len(printed.edits)


@pytest.mark.parametrize(
    ("settings", "message"),
    [("m=3", "no setting 'm'"), ("delta=2", "from 0 to 1"), ("rounds=1.5", "whole"), ("alpha=1,alpha=2", "twice")],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(SafeSealError, match=message):
        SafeSealWatermarker(f"paper:{settings}")


def test_the_deviation_lies_within_its_bounds(paper, marker, printed, report, key):
    theirs, ours = paper.deviation(TEXT, key), marker.deviation(report, key)
    assert 0 < theirs.lower < theirs.value < theirs.upper <= 1 - 0.92
    assert theirs.sites == theirs.edits == len(printed.edits)
    assert 0 == ours.lower < ours.value < ours.upper


def test_the_command_line_and_the_pipeline_take_it(tmp_path, key, printed, monkeypatch):
    monkeypatch.chdir(tmp_path)
    key.save("a.key")
    (tmp_path / "a.txt").write_text(TEXT)
    assert main("mark a.txt -o a.txt --scheme paper --key-file a.key".split()) == 0
    assert (tmp_path / "a.txt").read_text() == printed.text
    assert main("detect a.txt --scheme paper --key-file a.key".split()) == 0
    pipe = pipeline("safeseal-generation", model="distilbert/distilgpt2", scheme="paper", key=key)
    (result,) = pipe("The farmers", max_new_tokens=16, do_sample=False)
    assert result["watermark"]["scheme"] == "paper"
    assert result["watermark"]["edit_count"]


def test_a_head_trains_on_it(key):
    texts = Dataset.from_dict({"text": [f"The young {who} carried heavy baskets." for who in ("men", "boys", "girls")]})
    pairs = build_pairs(texts, key, scheme="paper")
    detector = SafeSealDetector.from_scheme("paper", encoder="sentence-transformers/all-MiniLM-L6-v2")
    detector(**SafeSealDataCollator(detector, key)(list(pairs["test"]))).loss.backward()
    assert detector.head.evidence.hidden.weight.grad.abs().sum() > 0
