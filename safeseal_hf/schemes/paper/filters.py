"""Filters the masked model's likeliest tokens down to a site's candidates."""

from collections.abc import Iterator
from typing import NamedTuple

from spacy.lang.en.stop_words import STOP_WORDS

from ...lookup.table import Site
from ...models.vocabulary import Vocabulary
from ...models.wordnet import antonyms_of, lemma_of
from ...text.spelling import cased_like

FILLERS = 15


class PaperCandidate(NamedTuple):
    """A word that the masked model proposes for a site."""

    lemma: str
    word: str
    fit: float = 0.0
    """The similarity of the site's sentence before and after it is put in."""


def candidates_at(site: Site[PaperCandidate], vocabulary: Vocabulary) -> Iterator[PaperCandidate]:
    """The candidates among the site's `FILLERS` likeliest tokens.

    It drops fragments, names, stop words, antonyms, a lemma's repeats, and what WordNet lacks in this part of speech.
    """
    parsed, pos = site.parsed, site.parsed.pos[0]
    own = parsed.word.lower()
    refused = {own, parsed.lemma, lemma_of(own, pos), *antonyms_of(own)}
    for token in site.expectation.likeliest[:FILLERS].tolist():
        filler = vocabulary.spelling(token)
        word = filler.strip().lower()
        is_whole = filler.startswith(" ") == site.expectation.spaced and word.isalpha() and word.isascii()
        if (
            not is_whole
            or len(word) < 2
            or word in STOP_WORDS
            or filler.strip() not in (word, cased_like(parsed.word, word))
        ):
            continue
        if (lemma := lemma_of(word, pos)) and refused.isdisjoint((word, lemma)):
            refused |= {word, lemma}
            yield PaperCandidate(lemma, cased_like(parsed.word, word))
