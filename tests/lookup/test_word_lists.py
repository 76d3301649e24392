"""The rules of a language's file, shown on small lists of their own, and the shipped files' soundness."""

import unicodedata

import pytest
from pydantic import ValidationError

from safeseal_hf.lookup.listed import language as loading
from safeseal_hf.lookup.listed.language import listed_languages, load_language
from safeseal_hf.lookup.listed.limits import allowed_part
from safeseal_hf.lookup.listed.rules import WordClass
from safeseal_hf.lookup.listed.table import listed_table
from safeseal_hf.schemes.v1.scheme import V1
from safeseal_hf.text.edits import apply_replacements
from safeseal_hf.text.protection.requested import CopyIndex
from safeseal_hf.text.request import Limits, Request

CLASSES = {
    "de": ["oft|häufig", "verwend{en,e}|nutz{en,e}", "zuletzt|schließlich", {"words": "Weise|Art", "noun": True}],
    "es": ["usar|integrar|obtener", "gracias a|mediante", "nuevo|reciente"],
    "fr": ["créer|élaborer", "afin de|pour", "choix|avis", "souvent|+fréquemment|-maintes fois"],
}


@pytest.fixture
def variants(analyzer, monkeypatch):
    """Every text that one edit gives, under a language's real rules with a few classes in place of its own."""

    def small(code):
        classes = [WordClass(**one if isinstance(one, dict) else {"words": one}) for one in CLASSES[code]]
        return loading.Language(code, load_language(code).rules.model_copy(update={"classes": classes, "swaps": ()}))

    def run(code, text, **request):
        monkeypatch.setattr("safeseal_hf.lookup.listed.table.load_language", small)
        table = allowed_part(Request(text, **request), listed_table(analyzer.parse(text), code), 0.5)
        return {apply_replacements(text, [one.replacement])[0] for site in table.sites for one in site.candidates}

    return run


@pytest.mark.parametrize(
    ("code", "frame", "old", "new"),
    [
        ("de", "{} ist das nicht der Fall.", "Oft", ["Häufig"]),
        ("de", "Wir {} das nicht und auch sie nicht.", "nutzen", ["verwenden"]),
        ("de", "Auf diese {} ist es nicht schwer.", "Weise", ["Art"]),
        ("es", "Hay que leer {} los datos de la casa.", "y usar", ["e integrar", "y obtener"]),
        ("es", "Hay que leer {} los datos de la casa.", "u obtener", ["o usar", "o integrar"]),
        ("fr", "Il est temps {} une liste de courses.", "de créer", ["d'élaborer"]),
        ("fr", "C’est le moment {} une liste de courses.", "d’élaborer", ["de créer"]),
        ("fr", "Il est venu {}aider les amis.", "afin d'", ["pour "]),
        ("fr", "Il est venu {}aider les amis.", "pour ", ["afin d'"]),
        ("fr", "Il est venu {} voir les amis.", "pour", ["afin de"]),
        ("fr", "Il vient {} dans la maison.", "maintes fois", ["souvent", "fréquemment"]),
        ("fr", "Il vient {} dans la maison.", "souvent", ["fréquemment"]),
    ],
)
@pytest.mark.parametrize("form", ["NFC", "NFD"])
def test_an_edit_keeps_case_joints_and_the_way_of_writing(variants, code, frame, old, new, form):
    def written(words):
        return unicodedata.normalize(form, f"{frame.format(words)} {'Schön' if code == 'de' else 'José'}.")

    assert variants(code, written(old)) == set(map(written, new))


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("de", "Er hat „das ist oft nicht der Fall“ gesagt und ist weg."),
        ("de", "Er hat »das ist oft nicht der Fall« gesagt und ist weg."),
        ("de", "Er hat ‚das ist oft nicht der Fall‘ gesagt und ist weg."),
        ("de", "Das ist der Nutzen der Sache und nicht mehr."),
        ("de", "Das ist die Lehre von der Edlen Weise und nicht mehr."),
        ("de", "Auf diese Weise geht es, und auf jene Weise nicht."),
        ("de", "Das ist oft der Fall, aber nicht sehr häufig."),
        ("de", "Der Pfad ist daten/oft und nicht `oft` oder oft-genutzt."),
        ("de", "Das grosse Haus ist zuletzt nicht mehr da."),
        ("es", "—Hay que usar la llave de la casa —dijo ella."),
        ("es", "–Hay que usar la llave de la casa."),
        ("es", "Ella dijo: «Hay que usar la llave de la casa»."),
        ("es", "Se paga mediante el banco de la ciudad."),
        ("es", "Nuevo México es un estado con muchas montañas."),
        ("fr", "Elle a dit : « Il vient souvent dans la maison », et puis rien."),
        ("fr", "– Il vient souvent dans la maison, dit-elle."),
        ("fr", "C'est le choix de la maison, et rien de plus."),
        ("fr", "C'est l'avis de la maison, et rien de plus."),
        ("fr", "Il est venu pour hurler dans la maison."),
        ("fr", "Il vient fréquemment dans la maison."),
    ],
)
def test_what_is_left_alone(variants, code, text):
    assert variants(code, text) == set()


@pytest.mark.parametrize(
    ("code", "frame", "things", "names"),
    [
        ("de", "Das ist wichtig für {} und {}.", ("Datenmengen", "Fallstudien"), ("Berlin", "Hamburg")),
        ("de", "Es gibt viele Mittel wie {} oder {}.", ("Filter", "Kabel"), ("Notion", "PyTorch")),
        ("de", "Das gilt nicht für {} und {}.", ("Ingenieure", "Forscher"), ("Müller", "Schneider")),
        ("es", "Hay muchas herramientas como {} o {}.", ("tablas", "listas"), ("Docker", "Jenkins")),
        ("fr", "Il y a des outils comme {} ou {}.", ("les tableaux", "les listes"), ("Docker", "Jenkins")),
    ],
)
def test_things_in_a_list_may_change_places_and_names_may_not(analyzer, code, frame, things, names):
    def swaps(items):
        return listed_table(analyzer.parse(frame.format(*items)), code).swaps

    assert swaps(things)
    assert swaps(names) == swaps((things[0], names[1])) == swaps((things[0], f"{things[1]}2")) == []


def test_the_callers_limits_hold(variants):
    text = "Auf diese Weise ist das häufig nicht der Fall."
    noun, adverb = text.replace("Weise", "Art"), text.replace("häufig", "oft")
    assert variants("de", text) == {noun, adverb}
    assert variants("de", text, limits=Limits(protect=(unicodedata.normalize("NFD", "häufig"),))) == {noun}
    assert variants("de", text, limits=Limits().plus(never_use="Art")) == {adverb}
    assert variants("de", text, prompt=CopyIndex("Welche Weisen gibt es?")) == {adverb}
    assert variants("de", text, prompt=CopyIndex("Wie häufig?")) == {noun}
    assert variants("de", text, may_go_on=True) == {adverb}


@pytest.mark.parametrize("code", listed_languages())
def test_a_shipped_file_is_whole_and_graded(code):
    rules = load_language(code).rules
    assert all(isinstance(rule.conditions, list) for rule in (*rules.classes, *rules.swaps))
    assert [rule.words for rule in rules.classes if not (rule.into and rule.out_of and rule.seen)] == []
    assert len({swap.name for swap in rules.swaps}) == len(rules.swaps)


@pytest.mark.parametrize("words", ["one", "a{x,y}|b", "a|", "a|{,x}", "a{x,y} b{z}|c{x,y}"])
def test_a_faulty_class_is_refused(words):
    with pytest.raises(ValidationError):
        WordClass(words=words)


def test_a_further_language_needs_only_a_file(tmp_path, monkeypatch, analyzer, replies):
    (tmp_path / "it.toml").write_text(
        'name = "Italian"\nclasses = [{ words = "e|nonché", after = "@word" }]\n[sets]\nword = "\\\\w+"', "utf-8"
    )
    assert not analyzer.analyze(replies["it"][0]).listed.sites
    monkeypatch.setattr(loading, "DATA", tmp_path)
    listed_languages.cache_clear()
    try:
        assert {site.lemma for site in analyzer.analyze(replies["it"][0]).listed.sites} == {"it:e"}
    finally:
        listed_languages.cache_clear()


@pytest.mark.parametrize(("language", "has_sites"), [(None, True), ("de", True), ("fr", False), ("en", False)])
def test_only_the_named_language_has_sites_that_play(analyzer, language, has_sites):
    text = "Es gibt viele Methoden, die man oft verwendet, um dieses Problem zu lösen."
    request = Request(text, limits=Limits(language=language))
    assert bool(V1.playing_sites(request, analyzer.analyze(text), "balanced")) == has_sites
