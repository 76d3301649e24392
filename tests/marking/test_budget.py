from dataclasses import replace
from statistics import mean

from safeseal_hf.evidence.weighing import rank_under
from safeseal_hf.lookup.stretches import stretches
from safeseal_hf.marking.budget import plan_edits
from safeseal_hf.marking.limits import Request, allowed_sites
from safeseal_hf.schemes import V1

BALANCED = V1.strength("balanced")


def winners(analyzer, text, table, key):
    matches, _ = plan_edits(table, allowed_sites(Request(text), table), rank_under(key, "v1"), BALANCED, analyzer)
    return [match.winner for match in matches]


def lowest_fit(analyzer, text, keys):
    table = analyzer.analyze(text)
    return mean(min((w.fit for w in winners(analyzer, text, table, key) if w), default=1) for key in keys)


def test_only_text_that_needs_them_takes_riskier_edits(analyzer, essay, keys):
    rich = lowest_fit(analyzer, essay, keys[:30])
    poor = lowest_fit(analyzer, ". ".join(essay.split(". ")[:3]) + ".", keys[:30])
    hopeless = lowest_fit(analyzer, "It requires careful planning.", keys[:30])
    assert rich > 0.93 > poor >= BALANCED.last_resorts[-1]
    assert hopeless >= BALANCED.usual_bar


def test_a_stretch_is_decided_without_the_text_after_it(analyzer, essay, report, human_text, key):
    text = "\n".join([essay, report, human_text])
    table = analyzer.analyze(text)
    sites = tuple(site for site in table.sites if site.position < 600)
    opening = replace(table, sites=sites, text=replace(table.text, words=table.text.words[:600]))
    early = winners(analyzer, text, opening, key)
    assert any(early)
    assert early == winners(analyzer, text, table, key)[: len(sites)]


def test_stretches_cover_every_site_once(analyzer, human_text):
    table = analyzer.analyze(human_text)
    parts = list(stretches(table.sites, table.word_count))
    assert tuple(site for part, _ in parts for site in table.sites[part]) == table.sites
    assert sum(words for _, words in parts) == table.word_count
    assert all(150 < words <= 450 for _, words in parts)
