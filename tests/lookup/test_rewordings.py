"""Edits of grammar, and the words that a marker leaves alone in some kinds of text."""

import pytest

from safeseal_hf.lookup.limits import allowed_rewordings, allowed_sites
from safeseal_hf.text.edits import apply_edits
from safeseal_hf.text.request import Limits, Request

CASUAL = " So they don't."


def reworded(analyzer, text, **request):
    edits = allowed_rewordings(Request(text, **request), analyzer.parse(text), analyzer.encoder)
    return [apply_edits(text, [edit])[0] for edit in edits]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("The dogs don't bark at night.", "The dogs do not bark at night."),
        ("The dogs won’t bark at night.", "The dogs will not bark at night."),
        ("The dogs can't bark at night.", "The dogs cannot bark at night."),
        ("We're happy with the dogs.", "We are happy with the dogs."),
        (f"The dogs do not bark at night.{CASUAL}", f"The dogs don't bark at night.{CASUAL}"),
        (f"They are happy with the dogs.{CASUAL}", f"They're happy with the dogs.{CASUAL}"),
        ("Farmers assume their dogs are happy.", "Farmers assume that their dogs are happy."),
        ("Farmers agree that their dogs are happy.", "Farmers agree their dogs are happy."),
        ("She lost the book we bought.", "She lost the book that we bought."),
        ("She lost the book that we bought.", "She lost the book we bought."),
        ("She read a report that was written by a nurse.", "She read a report written by a nurse."),
        ("If it rains, we stay at home.", "If it rains, then we stay at home."),
        ("The council voted Monday.", "The council voted on Monday."),
        ("She closed the gate to protect the hens.", "She closed the gate in order to protect the hens."),
        ("They hoped to cut their costs and save time.", "They hoped to cut their costs and to save time."),
        ("She left the old town and moved north.", "She left the old town, and she moved north."),
        ("But the dogs were at the gate.", "However, the dogs were at the gate."),
        ("However, the dogs were at the gate.", "But the dogs were at the gate."),
        ("And the dogs were at the gate.", "The dogs were at the gate."),
        (
            "The dogs were at the gate, and the hens ran into the barn.",
            "The dogs were at the gate. The hens ran into the barn.",
        ),
        ("The shop sells peaches and plums.", "The shop sells plums and peaches."),
    ],
)
def test_what_is_offered(analyzer, text, expected):
    assert reworded(analyzer, text) == [expected]
    assert reworded(analyzer, text, limits=Limits((text.split(".")[0],))) == []
    assert reworded(analyzer, f'She said, "{text}"') == []


@pytest.mark.parametrize(
    "text",
    [
        "The dogs do not bark at night.",
        "Why don't the dogs bark at night?",
        "Don't feed the dogs at night.",
        "It's been cold at night for a week.",
        f"The dogs are not only loud at night.{CASUAL}",
        f"The plan is not cheap but it works.{CASUAL}",
        f"Nobody knows where they are today.{CASUAL}",
        f"We have dogs at home in the country.{CASUAL}",
        "The dogs were at gate 12, and the hens ran into the barn.",
        "No dogs were at the gate, not once, and the hens ran into the barn.",
        "She asked the neighbours to protect the hens.",
        "The car has speed and energy efficiency.",
        "They ordered fish and chips.",
        "The shop sells peaches and other fruit.",
        "The first shelves hold peaches and plums, respectively.",
        "They serve breakfast and lunch.",
        "The pain may be mild, moderate or severe.",
        "They visited France and Spain.",
        "Chorus: He's the rock and the ground that I stand on, when the wind is high and the night is long.",
        "Under Article 18, the shop sells peaches and plums.",
        "Dear Ann,\n\nHowever, the dogs were at the gate.",
    ],
)
def test_what_is_not(analyzer, text):
    assert reworded(analyzer, text) == []


def test_a_banned_word_is_not_added(analyzer):
    text = "But the dogs were at the gate."
    assert reworded(analyzer, text, limits=Limits(never_use=("however",))) == []


@pytest.mark.parametrize(
    ("plain", "careful", "old", "new"),
    [
        ("They promptly left the room.", "We will promptly review your case.", "promptly", "immediately"),
        ("We restrict the use of cars.", "Under Article 18, we restrict the use of cars.", "restrict", "limit"),
        ("We obtain the same bound there.", "Proof. We obtain the same bound there.", "obtain", "get"),
        ("However, it rains a lot here.", "Dear Ann,\n\nHowever, it rains a lot here.", "however", "that said"),
    ],
)
def test_a_caution_holds_in_its_kind_of_text_alone(analyzer, plain, careful, old, new):
    def is_offered(text):
        sites = allowed_sites(Request(text), analyzer.analyze(text))
        return any((site.lemma, c.lemma) == (old, new) for site in sites for c in site.candidates)

    assert (is_offered(plain), is_offered(careful)) == (True, False)


def test_shipping_is_not_delivering(analyzer):
    def offered(sites):
        return {one.lemma for site in sites if site.lemma == "ship" for one in site.candidates}

    table = analyzer.analyze(text := "Orders placed this week will be shipped at the start of the new year.")
    assert "deliver" in offered(table.sites) - offered(allowed_sites(Request(text), table))
