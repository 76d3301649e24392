"""Inflecting the lexicon's nouns and verbs once, so that no library upgrade can change a scheme's spellings."""

from pathlib import Path

from safeseal_hf.lookup.english.data_files import DATA, read_rows
from safeseal_hf.lookup.english.lexicon import FORMS

_RAREST_ZIPF = 2.0
_PLURAL_ONLY = frozenset(
    "people police personnel clothes goods belongings earnings funds means odds outskirts premises proceeds savings "
    "surroundings thanks troops".split()
)
_NO_PLURAL = frozenset(
    "advice aid assistance baggage clothing data equipment evidence feedback furniture garbage guidance help "
    "information knowledge luggage merchandise money progress research staff trash work".split()
)
# Where lemminflect's first choice is not the usual American one.
_IRREGULAR = {
    ("get", "VBN"): "gotten",
    ("bear", "VBN"): "borne",
    ("prove", "VBN"): "proven",
    ("show", "VBN"): "shown",
    ("strike", "VBN"): "struck",
    ("forbid", "VBD"): "forbade",
    ("fit", "VBD"): "fit",
    ("person", "NNS"): "",
}


def inflect(lemma: str, pos: str, form: str) -> str:
    """A lemma in the given form, or "" where that does not exist or is too rare to put in a text."""
    from lemminflect import getInflection
    from wordfreq import zipf_frequency

    words = lemma.split()
    index = 0 if pos == "v" else -1
    word = words[index]
    if pos == "n" and word in _PLURAL_ONLY:
        return lemma if form == "NNS" else ""
    if form in ("NN", "VB"):
        return lemma
    if pos == "n" and word in _NO_PLURAL:
        return ""
    spellings = [spelling for spelling in getInflection(word, form) if pos == "v" or spelling != word]
    words[index] = _IRREGULAR.get((word, form), next(iter(spellings), ""))
    is_usual = words[index].isalpha() and zipf_frequency(words[index], "en") >= _RAREST_ZIPF
    return " ".join(words) if is_usual else ""


def form_rows(folder: Path = DATA) -> list[list[str]]:
    entries = {(word, row[1]) for row in read_rows(folder / "lexicon.tsv") for word in (row[0], row[2])}
    return sorted(
        [lemma, pos, ",".join(inflect(lemma, pos, form) for form in FORMS[pos])]
        for lemma, pos in entries
        if pos in FORMS
    )


def write_forms(folder: Path = DATA) -> None:
    write_rows(folder / "forms.tsv", ["lemma", "pos", "forms"], form_rows(folder))


def write_rows(path: Path, header: list[str], rows: list[list[str]]) -> None:
    path.write_text("".join("\t".join(row) + "\n" for row in [header, *sorted(rows)]), encoding="utf-8", newline="\n")
