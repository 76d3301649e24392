"""What must come through marking under every key. The cases in `texts/cases.jsonl` are model-written."""

import json
import re
from collections import Counter
from itertools import pairwise
from pathlib import Path

import pytest

from safeseal_hf.evidence.weighing import rank_under
from safeseal_hf.lookup.spans import Spans
from safeseal_hf.lookup.spelling import article_for
from safeseal_hf.marking.limits import Request, allowed_sites, change_for
from safeseal_hf.schemes import V1
from safeseal_hf.training.reference_marks import reference_winners

CASES = [json.loads(line) for line in (Path(__file__).parents[1] / "texts/cases.jsonl").read_text("utf-8").splitlines()]

# More of each kind of wording. What stands in double brackets must stay.
KINDS = {
    "fixed phrase": "She tried to [[keep a straight face]], but the [[big picture]] was [[easier said than done]].",
    "term of art": "The [[primary outcome]] was found by the [[scientific method]] and stored in a [[sorted array]].",
    "medical term": "Scans showed a [[large bowel]] obstruction, a [[significant difference]] and [[chronic pain]].",
    "legal term": "He acted in [[good faith]], so there was no [[reasonable doubt]] and no [[material breach]].",
    "verb frame": "We can [[help you draw]] it, and we [[need to]] stop there.",
    "scale": "Mark the damage as [[slight, moderate or severe]] and the risk as [[small, large or huge]].",
    "scale with and": "The boxes come in three sizes: [[small, medium and large]].",
    "contrast": "A plan can be [[simple but not easy]], and [[quick]] rather than [[careful]].",
    "synonyms told apart": "He is [[quick]] without being [[fast]]. Keep [[goals]] and [[objectives]] apart.",
    "strength of a claim": "He [[alleged]] that they knew, and the data [[suggest]] that it is so.",
    "a program's output": '```\nprint("We often walk to the shore")\n```\nIt says that we [[often]] walk to the shore.',
    "recipe in prose": "Soften [[one large onion]] in the pan.",
    "idiom as a whole": "[[By and large]], it went well, though the thief is still [[at large]].",
    "frequency scale": "Say whether it happens [[always, often, sometimes or rarely]].",
    "claim": "The minister [[said]] nothing, and [[most]] of them agreed.",
    "quantity": "It drew [[over 400 new visitors]] and [[about twenty large buses]].",
    "dosing": "[[Use insulin promptly after you begin a large meal.]]",
    "warning": "[[Caution: the surface gets extremely hot and can quickly cause serious injury.]]",
    "obligation": "[[The tenant must promptly notify the landlord and obtain written permission.]]",
    "saying": "They read [[a brief history of time]], and found that [[practice makes perfect]].",
    "own words": "[[The past tense of begin is began, and it often confuses many people.]]",
    "definition": "[[Big means large, and quickly means rapidly.]]",
    "verse": "[[We start the day with quiet hearts\nAnd quickly choose our separate parts]]",
    "dialect": "I [[have got]] a cold, and my brother is [[ill]] as well.",
    "contraction": "[[Everyone's]] here, and [[there's]] nothing [[we'd]] change.",
}


def possible_edits(analyzer, text, strength):
    """Every edit that any key could make, as a range of the text."""
    lowest = V1.strength(strength).least_fit
    sites = allowed_sites(Request(text), analyzer.analyze(text))
    return Spans(change_for(text, site, c)[:2] for site in sites for c in site.candidates if c.fit >= lowest)


@pytest.mark.parametrize("case", CASES, ids=[case["id"] for case in CASES])
def test_listed_cases(analyzer, mark_with, keys, case):
    text, strength = case["text"], "strong" if case["kind"] == "structure" else "balanced"
    possible = possible_edits(analyzer, text, strength)
    kept = [text] if case.get("same") else case["keep"]
    assert [part for part in kept if possible.overlaps(text.index(part), text.index(part) + len(part))] == []
    assert all(part in marked.text for marked in mark_with(text, keys[:3], strength) for part in kept)


@pytest.mark.parametrize("case", KINDS.values(), ids=KINDS)
def test_more_of_each_kind(analyzer, case):
    text = re.sub(r"\[\[|\]\]", "", case)
    possible = possible_edits(analyzer, text, "balanced")
    kept = re.findall(r"(?s)\[\[(.*?)\]\]", case)
    assert [part for part in kept if possible.overlaps(text.index(part), text.index(part) + len(part))] == []


def test_ordinary_prose_is_open_to_edits(analyzer):
    assert possible_edits(analyzer, "We often walk there.", "balanced").overlaps(3, 8)


def words(text):
    return re.findall(r"[a-z]+", text.lower())


@pytest.mark.parametrize(
    "text",
    [
        "Some go to jail or prison, and many face a problem or an issue later.",
        "The work is rewarding and fulfilling, though difficult and often challenging.",
        "This step is crucial, that one is essential, and the last is vital.",
    ],
)
def test_no_contrast_collapses(mark_with, keys, report, text):
    repeated = {word for word, count in Counter(words(text)).items() if count > 1}
    for marked in mark_with(f"{report}\n{text}", keys[:12], "strong"):
        counts = Counter(words(marked.text.rsplit("\n", 1)[1]))
        assert {word for word, count in counts.items() if count > 1 and len(word) > 3} <= repeated


def test_a_term_keeps_one_name(mark_with, keys):
    text = "Our main goal is simple to state. We often talk about that goal, and we will reach the goal in the end."
    counts = {words(marked.text).count("goal") for marked in mark_with(text, keys[:20], "strong")}
    assert counts == {0, 3}


def test_no_word_is_put_in_five_times(analyzer, mark_with, keys):
    places = "harbor station market library museum school theater stadium airport hospital".split()
    sentence = "They often walk to the {} in the rain, and there they sit on a bench by the door until the bell rings. "
    text = "".join(map(sentence.format, places))
    sites = analyzer.analyze(text).sites
    played = [[c.word for c in reference_winners(sites, 99, 0.01, rank_under(key, "v1")).values()] for key in keys[:30]]
    assert max(count for winners in played for count in Counter(winners).values()) == 4
    for marked in mark_with(text, keys[:6], "strong"):
        assert all(count <= 4 for count in Counter(edit.replacement for edit in marked.edits).values())


def test_articles_and_capitals_are_mended(mark_with, keys):
    text = "An enormous wave hit the boat. Numerous fans left. We often walk there."
    openings = {marked.text.split(" left. ")[0] for marked in mark_with(text, keys[:30], "strong")}
    assert {opening.split()[0] for opening in openings} == {"A", "An"}
    for opening in openings:
        assert re.search(r"\. [A-Z]", opening)
        for article, word in re.findall(r"(?i)\b(an?) (\w+)", opening):
            assert (article.lower() == "an") == (word[0] in "aeiou")


def test_two_edits_never_claim_one_article(analyzer):
    text = "It was a bit of a huge task for us."
    table = analyzer.analyze(text)
    assert any(change_for(text, s, c)[0] < s.start for s in table.sites for c in s.candidates)
    changes = [{change_for(text, s, c)[:2] for c in s.candidates} for s in allowed_sites(Request(text), table)]
    spans = sorted(span for at_site in changes for span in at_site)
    assert len(spans) > 1
    assert all(first[1] <= second[0] for first, second in pairwise(spans))


@pytest.mark.parametrize(
    ("article", "examples"),
    [
        ("a", "useful unique usual European one unanimous huge"),
        ("an", "honest hour unusual uninvited unidentified urgent"),
    ],
)
def test_articles_follow_the_sound(article, examples):
    assert {article_for(word) for word in examples.split()} == {article}
