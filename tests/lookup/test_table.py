import pytest

from safeseal_hf.models.parser import load_parser


def offers(analyzer, text):
    """The fit of each replacement, by the word that it would replace."""
    sites = analyzer.analyze(text).sites
    return {text[site.start : site.end]: {c.word: c.fit for c in site.candidates if c.fit} for site in sites}


@pytest.mark.parametrize(
    ("text", "word", "replacement"),
    [
        ("She purchased the car from a friend.", "purchased", "bought"),
        ("She has purchased the car, and the talks have started to go well.", "started", "begun"),
        ("Although it rained all day, we went out.", "Although", "Though"),
        ("We went out in spite of the rain.", "in spite of", "despite"),
        ("They carried out the tests in the lab.", "carried out", "conducted"),
        ("We saw a bright and colorful market, with a breathtaking view of the bay.", "breathtaking", "stunning"),
    ],
)
def test_kinds_of_site(analyzer, text, word, replacement):
    assert offers(analyzer, text)[word][replacement] > 0.8


@pytest.mark.parametrize(
    ("word", "replacement", "right", "wrong"),
    [
        ("reach", "achieve", "We hope to reach our goal soon.", "We hope to reach the station soon."),
        ("help", "assist", "The staff will help customers with forms.", "The staff will help you draw a map."),
        ("like", "such as", "We grow fruits like apples and pears.", "It looks like rain to me."),
    ],
)
def test_context_decides(analyzer, word, replacement, right, wrong):
    assert offers(analyzer, right)[word][replacement] > 0.65 > offers(analyzer, wrong).get(word, {}).get(replacement, 0)


def test_no_site_lies_in_an_entity_or_number(analyzer, report):
    text = f"{report} The Big Apple Fund, set up last week by the Great Western Bank, has nearly 40 large offices."
    fixed = [token for token in load_parser()(text) if token.ent_type_ or token.like_num]
    assert len(fixed) > 10
    for site in analyzer.analyze(text).sites:
        assert not any(site.start <= token.idx < site.end for token in fixed)


@pytest.mark.parametrize(
    "cue",
    [
        "It held for both sexes (P = .004).",
        "The gap was 1.4 (95% CI, 1.1 to 1.9).",
        "We ran a multivariate model.",
        "Half of them got a placebo.",
        "Nothing changed in the control group.",
        "This study has limits.",
    ],
)
def test_in_research_significant_neither_goes_nor_comes(analyzer, cue):
    claims = "Sales have grown significantly since then.\n\n" + "We waited. " * 12 + "Costs were considerably lower."
    plain, research = offers(analyzer, claims), offers(analyzer, f"{claims} {cue}")
    assert plain["significantly"]
    assert "significantly" in plain["considerably"]
    assert not research["significantly"]
    assert "significantly" not in research["considerably"]
    assert "substantially" in research["considerably"]


@pytest.mark.parametrize(
    ("text", "word", "replacement", "opposite", "other"),
    [
        ("We got a complete picture of the fire, where they had an {} one.", "complete", "full", "incomplete", "old"),
        ("We got a full picture of the fire, where they had an {} one.", "full", "complete", "incomplete", "old"),
        ("The cause is still unclear, though the effect is {} to all.", "unclear", "uncertain", "clear", "known"),
    ],
)
def test_no_edit_breaks_or_makes_a_pair_of_opposites(analyzer, text, word, replacement, opposite, other):
    assert replacement in offers(analyzer, text.format(other))[word]
    assert replacement not in offers(analyzer, text.format(opposite))[word]


def test_british_text_takes_no_american_spelling(analyzer):
    sentence = "They acknowledge the importance of the work, and they stress the need for care."
    assert "emphasize" in offers(analyzer, sentence)["stress"]
    assert "emphasize" not in offers(analyzer, f"{sentence} Its colour is red.")["stress"]
