"""What must come through marking under every key. The cases, here and in `texts/cases.jsonl`, are model-written."""

import json
import re
from collections import Counter
from itertools import accumulate, pairwise
from pathlib import Path

import pytest

from fitting.reference_marks import reference_winners
from safeseal_hf.lookup.limits import allowed_rewordings, allowed_sites
from safeseal_hf.lookup.replacements import replacement_for
from safeseal_hf.schemes.registry import rank_under
from safeseal_hf.schemes.v1.strengths import BUDGETS
from safeseal_hf.text.request import Request
from safeseal_hf.text.spans import Spans
from safeseal_hf.text.spelling import article_for

CASES = [json.loads(line) for line in (Path(__file__).parents[1] / "texts/cases.jsonl").read_text("utf-8").splitlines()]

# For each listed case, words that it keeps, set in plain prose. What stands in double brackets must be open to an edit.
CONTROLS = {
    "code-fence": "They show the [[important]] values and stop.",
    "unclosed-fence": "They [[begin]] the large job and show the final result.",
    "inline-code-and-flags": "They [[start]] the process at noon.",
    "links": "We saw a [[big]] dog at the start of the show.",
    "html": "It was an [[important]] choice for us.",
    "json": "The [[method]] is fast, and the result is complete.",
    "tool-call": "They show the [[complete]] report in a large city.",
    "maths": "We need a [[big]] box and a pen.",
    "placeholders": "Dear friend, we are happy to help with your [[problem]] today.",
    "quotation": "It is a big problem, and we need to start [[quickly]].",
    "numbers-and-entities": "A [[big]] drop came in the spring.",
    "dose-and-negation": "Patients suddenly [[need]] more than tablets, and never stop.",
    "fixed-phrases": "She chose to [[remain]] in the house with the extra chairs.",
    "words-as-words": "They [[begin]] at noon, in a [[big]] hall.",
    "multiple-choice": "They gave the [[answer]] at noon.",
    "not-english": "The note is [[simple]], and the choice is [[important]].",
    "terms-of-art": "The result was [[significant]], and it was our [[primary]] concern.",
    "warning": "The storm causes [[serious]] damage to the roof.",
    "scale": "Each problem is [[major]], and one is [[critical]].",
    "recipe": "She fried the eggs in a [[large]] pan and ate the [[whole]] loaf.",
    "obligation": "The driver managed to [[promptly]] deliver the goods.",
    "verse": "The quiet boats [[look]] thin and small in the [[gentle]], [[distant]] light.",
}
# These keep no word that could be replaced. They hold that the edits around them disturb nothing.
AMID_EDITS = ("spacing-and-case", "special-tokens", "offsets-after-emoji")

# More of each kind of wording, each with its control. What stands in double brackets must stay in the first text,
# and be open to an edit in the second.
KINDS = {
    "fixed phrase": (
        "She tried to [[keep a straight face]], but the [[big picture]] was [[easier said than done]].",
        "She tried to smile, but it was a [[big]] problem.",
    ),
    "term of art": (
        "The [[primary outcome]] was found by the [[scientific method]] and stored in a [[sorted array]].",
        "The [[primary]] reason was found by the new [[method]].",
    ),
    "medical term": (
        "Scans showed a [[large bowel]] obstruction, a [[significant difference]] and [[chronic pain]].",
        "Scans showed a [[significant]] amount of rust.",
    ),
    "legal term": (
        "He acted in [[good faith]], so there was no [[reasonable doubt]] and no [[material breach]].",
        "He acted in haste, so there was no [[reasonable]] excuse.",
    ),
    "verb frame": ("We can [[help you draw]] it, and we [[need to]] stop there.", "We can [[help]] you with it."),
    "scale": (
        "Mark the damage as [[slight, moderate or severe]] and the risk as [[small, large or huge]].",
        "Mark the damage as slight and the risk as [[huge]].",
    ),
    "scale with and": ("The boxes come in three sizes: [[tiny, medium and huge]].", "The boxes are [[huge]]."),
    "contrast": (
        "A plan can be [[simple but not easy]] to follow, and the trip was [[quick]] rather than [[careful]].",
        "A plan can be [[simple]] to follow, and the trip was [[quick]].",
    ),
    "synonyms told apart": (
        "He is [[quick]] without being [[fast]]. Our [[goals]] and [[objectives]] differ.",
        "Our [[goals]] and dreams differ.",
    ),
    "strength of a claim": (
        "In this study, the data [[suggest]] that the change is [[significant]].",
        "In this town, the data suggest that the change is [[significant]].",
    ),
    "a program's output": (
        '```\nprint("We often walk to the shore")\n```\nIt says that we [[often]] walk to the shore.',
        '```\nprint("Hello")\n```\nIt says that we [[often]] walk to the shore.',
    ),
    "recipe in prose": ("Soften [[one large onion]] in the pan.", "Soften the [[large]] onion in the pan."),
    "ingredient": ("- 2 cups of flour, [[quickly]] sifted", "The flour was [[quickly]] sifted."),
    "prohibition": ("Do not open the [[huge]] lid.", "They open the [[huge]] lid."),
    "idiom as a whole": (
        "[[By and large]], it went well, though the thief is still [[at large]].",
        "It went well, though the debt is still [[large]].",
    ),
    "frequency scale": (
        "Say whether it happens [[always, often, sometimes or rarely]].",
        "Say whether it happens [[often]].",
    ),
    "claim": (
        "The minister [[said]] nothing, and [[most]] of them agreed.",
        "The minister [[said]] that the road was shut.",
    ),
    "quantity": (
        "It drew [[over 400 new visitors]] and [[about twenty huge buses]].",
        "It drew new visitors and [[huge]] buses.",
    ),
    "dosing": (
        "[[Use insulin promptly after you begin a large meal.]]",
        "Use napkins [[promptly]] after you [[begin]] a large meal.",
    ),
    "warning": (
        "[[Caution: the surface gets extremely hot and can quickly cause serious injury.]]",
        "The surface gets [[extremely]] hot and can [[quickly]] cause serious injury.",
    ),
    "obligation": (
        "[[The tenant must promptly notify the landlord and obtain written permission.]]",
        "The tenant managed to [[promptly]] notify the landlord and [[obtain]] written permission.",
    ),
    "saying": (
        "They read [[a brief history of time]], and found that [[practice makes perfect]].",
        "They read a [[brief]] report on the town.",
    ),
    "own words": (
        "[[The past tense of begin is began, and it often confuses many people.]]",
        "The map of the town is old, and it [[often]] confuses many people.",
    ),
    "definition": (
        "[[Big means large, and quickly means rapidly.]]",
        "It was a [[big]] problem, and it [[quickly]] grew.",
    ),
    "verse": (
        "[[We start the day with quiet hearts\nAnd quickly choose our separate parts]]",
        "We [[start]] the day with quiet hearts and [[quickly]] choose our separate parts.",
    ),
    "contraction": (
        "[[Everyone's]] here, and [[there's]] nothing [[we'd]] change.",
        "[[Everyone]] is here, and there is nothing we would change.",
    ),
}


def possible_edits(analyzer, text, strength):
    """Every edit that any key could make, as a range of the text."""
    lowest = BUDGETS[strength].sealing.least_fit
    sites = allowed_sites(Request(text), table := analyzer.analyze(text))
    words = (replacement_for(text, site, c) for site in sites for c in site.candidates if c.fit >= lowest)
    grammar = (edit.replacements[0] for edit in allowed_rewordings(Request(text), table.text, analyzer.encoder))
    # A word stays where a "that" comes or goes after it, or where its contraction is spelt out.
    changing = (one for one in grammar if not one[2].startswith(re.split("'| that$", text[one[0] : one[1]])[0]))
    return Spans(one[:2] for one in (*words, *changing))


def bracketed_parts(analyzer, case, strength="balanced"):
    """The parts in double brackets that some key could edit, and those that none could."""
    pieces = re.split(r"\[\[|\]\]", case)
    possible, ends = possible_edits(analyzer, "".join(pieces), strength), list(accumulate(map(len, pieces)))
    parts = [(pieces[at], possible.overlaps(ends[at - 1], ends[at])) for at in range(1, len(pieces), 2)]
    assert parts
    return [part for part, is_open in parts if is_open], [part for part, is_open in parts if not is_open]


def strength_for(case):
    return "strong" if case["kind"] == "structure" else "balanced"


@pytest.mark.parametrize("case", CASES, ids=[case["id"] for case in CASES])
def test_listed_cases(analyzer, mark_with, keys, case):
    text, strength = case["text"], strength_for(case)
    possible = possible_edits(analyzer, text, strength)
    kept = [text] if case.get("same") else case["keep"]
    assert [part for part in kept if possible.overlaps(text.index(part), text.index(part) + len(part))] == []
    assert all(part in marked.text for marked in mark_with(text, keys[:3], strength) for part in kept)


@pytest.mark.parametrize("case", [case for case in CASES if case["id"] in CONTROLS], ids=lambda case: case["id"])
def test_a_listed_case_has_words_that_are_open_to_edits_elsewhere(analyzer, case):
    editable, kept = bracketed_parts(analyzer, CONTROLS[case["id"]], strength_for(case))
    assert kept == []
    assert set(words(" ".join(editable))) <= set(words(case["text"]))


@pytest.mark.parametrize("case", [case for case in CASES if case["id"] in AMID_EDITS], ids=lambda case: case["id"])
def test_a_listed_case_stays_amid_edits(mark_with, keys, case):
    edited = [marked.text for marked in mark_with(case["text"], keys[:10], strength_for(case)) if marked.edits]
    assert edited
    assert all(part in text for text in edited for part in case["keep"])


def test_every_listed_case_has_a_control():
    assert {case["id"] for case in CASES if case["text"]} == {*CONTROLS, *AMID_EDITS}


@pytest.mark.parametrize(("case", "control"), KINDS.values(), ids=KINDS)
def test_more_of_each_kind(analyzer, case, control):
    editable, kept = bracketed_parts(analyzer, case)
    assert editable == []
    editable_in_control, kept_in_control = bracketed_parts(analyzer, control)
    assert kept_in_control == []
    assert set(words(" ".join(editable_in_control))) <= set(words(" ".join(kept)))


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


def test_british_text_gets_no_american_spelling(mark_with, keys):
    text = "The {} was full, and we summed up the findings of the report."
    british, american = (mark_with(text.format(word), keys[:20], "strong") for word in ("theatre", "theater"))
    assert not any("summarized" in marked.text for marked in british)
    assert any("summarized" in marked.text for marked in american)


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
    assert any(replacement_for(text, s, c)[0] < s.start for s in table.sites for c in s.candidates)
    changes = [{replacement_for(text, s, c)[:2] for c in s.candidates} for s in allowed_sites(Request(text), table)]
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


@pytest.mark.parametrize("gap", [' <span class="a note">', "</b> <i>", "&nbsp;", " \n    ", " <a href='x.html'><em>"])
def test_an_article_agrees_across_markup(analyzer, gap):
    def offered(text):
        sites = allowed_sites(Request(text), analyzer.analyze(text))
        return {article_for(c.word) for site in sites if site.lemma == "enormous" for c in site.candidates}

    sentence = "On that day the whole of the little town was hit by an{}enormous wave from the sea, and it was gone."
    assert offered(sentence.format(" ")) == {"a", "an"}
    assert "a" not in offered(sentence.format(gap))


@pytest.mark.parametrize("phrase", ["in the long run", "in the long term"])
def test_no_edit_takes_out_an_idiom_or_puts_one_in(analyzer, phrase):
    text = f"It will save you money {phrase}, as we know."
    table = analyzer.analyze(text)

    def pairs(sites):
        return [(site.lemma, c.lemma) for site in sites for c in site.candidates if c.fit and site.lemma == phrase]

    assert any("in the long run" in pair for pair in pairs(table.sites))
    assert not any("in the long run" in pair for pair in pairs(allowed_sites(Request(text), table)))
