import math
from dataclasses import replace
from statistics import mean

import pytest

from fitting.reference_marks import reference_winners
from safeseal_hf.lookup.limits import allowed_sites
from safeseal_hf.lookup.replacements import with_winners
from safeseal_hf.schemes.registry import rank_under
from safeseal_hf.schemes.v1.planning.budget import plan_edits
from safeseal_hf.schemes.v1.planning.readback import disturbing, lost
from safeseal_hf.schemes.v1.preference.stretches import stretches
from safeseal_hf.schemes.v1.preference.weighing import p_value, site_comparisons
from safeseal_hf.schemes.v1.strengths import BUDGETS, Strength
from safeseal_hf.text.request import Request

BALANCED = BUDGETS["balanced"].unsealed


def plans(analyzer, text, keys, table=None):
    table = table or analyzer.analyze(text)
    allowed = allowed_sites(Request(text), table)
    return [plan_edits(text, table, allowed, rank_under(key, "v1"), BALANCED, analyzer) for key in keys]


def risk(winners):
    return sum(1 - winner.fit for winner in winners.values())


def test_worth_adds_up_the_price_of_each_nat():
    strength = Strength(0.5, ((math.exp(-2), 0.1), (math.exp(-5), 0.01)))
    assert [strength.worth(math.exp(-nats)) for nats in (0, 1, 3, 9)] == pytest.approx([0, 0.1, 0.21, 0.23])


def test_only_text_that_needs_them_takes_riskier_edits(analyzer, essay, keys):
    def risk_an_edit(text):
        return mean(1 - winner.fit for plan in plans(analyzer, text, keys[:20]) for winner in plan.winners.values())

    needy = risk_an_edit(". ".join(essay.split(". ")[:3]) + ".")
    assert needy > 1.25 * risk_an_edit(essay)
    hopeless = plans(analyzer, "An enormous wave hit the boat.", keys[:20])
    assert min(winner.fit for plan in hopeless for winner in plan.winners.values()) > 0.9


def test_every_new_word_beats_the_old_one(analyzer, essay, keys):
    table = analyzer.analyze(essay)
    for key, plan in zip(keys, plans(analyzer, essay, keys[:10], table), strict=False):
        rank = rank_under(key, "v1")
        assert plan.winners
        assert all(rank(winner.lemma) > rank(table.sites[index].lemma) for index, winner in plan.winners.items())


def test_a_plan_is_found_at_far_less_risk_than_the_whole_tournament(analyzer, essay, keys):
    table, spent, whole = analyzer.analyze(essay), 0, 0
    for key, plan in zip(keys, plans(analyzer, essay, keys[:10], table), strict=False):
        rank = rank_under(key, "v1")
        assert p_value(site_comparisons(plan.after, table.word_count), rank) < 1e-3
        spent += risk(plan.winners)
        whole += risk(reference_winners(table.sites, math.inf, BALANCED.least_fit, rank))
    assert spent < whole / 3


def test_a_stretch_is_decided_without_the_text_after_it(analyzer, essay, report, long_text, key):
    text = "\n".join([essay, report, long_text])
    table = analyzer.analyze(text)
    sites = tuple(site for site in table.sites if site.position < 600)
    block = replace(table.text.blocks[0], words=table.text.words[:600])
    (early,) = plans(analyzer, text, [key], replace(table, sites=sites, text=replace(table.text, blocks=[block])))
    (whole,) = plans(analyzer, text, [key], table)
    assert early.winners
    assert early.winners == {index: winner for index, winner in whole.winners.items() if index < len(sites)}


def test_a_long_marked_text_is_left_alone_but_new_text_in_it_is_marked(marker, essay, report, long_text, key):
    marked = marker.mark(f"{long_text[:4000]}\n\n{report}", key).text
    assert not marker.mark(marked, key).edits
    extended = marker.mark(f"{marked}\n\n{essay}", key)
    assert sum(edit.start > len(marked) for edit in extended.edits) >= 3


def test_an_edit_that_the_parser_misreads_is_noticed(analyzer):
    text = "We often walk there with Anna."
    table = analyzer.analyze(text)
    index, site = next((index, site) for index, site in enumerate(table.sites) if site.lemma == "often")
    good = next(candidate for candidate in site.candidates if candidate.lemma == "frequently")
    for word, is_lost, disturbs in (("frequently", False, False), ("gladly", True, False), ("in Paris", True, True)):
        winners = {index: good._replace(word=word)}
        marked, edits = with_winners(text, table.sites, winners)
        assert bool(lost(winners, edits, analyzer.parse(marked))) == is_lost
        assert bool(disturbing(table, winners, edits, analyzer.parse(marked))) == disturbs


def test_stretches_cover_every_site_once(analyzer, long_text):
    table = analyzer.analyze(long_text)
    parts = list(stretches(table.sites, table.word_count))
    assert tuple(site for part, _ in parts for site in table.sites[part]) == table.sites
    assert sum(words for _, words in parts) == table.word_count
    assert all(150 < words <= 450 for _, words in parts)
