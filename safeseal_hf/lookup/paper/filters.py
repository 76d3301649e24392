"""Which of the masked model's fillers may be candidates."""

from collections.abc import Iterator

from ..reader import Place
from ..spelling import cased_like
from ..table import Candidate
from ..vocabulary import Vocabulary
from ..wordnet import antonyms_of, lemma_of

FILLERS = 10


def candidates_at(place: Place, vocabulary: Vocabulary) -> Iterator[Candidate]:
    """Without fragments, names, antonyms, words that WordNet lacks in this part of speech, and repeats of a lemma."""
    slot, pos = place.slot, place.slot.pos[0]
    own = slot.word.lower()
    refused = {own, slot.lemma, lemma_of(own, pos), *antonyms_of(own)}
    for token in place.expectation.likeliest[:FILLERS].tolist():
        filler = vocabulary.spelling(token)
        word = filler.strip().lower()
        is_whole = filler.startswith(" ") == place.expectation.spaced and word.isalpha() and word.isascii()
        if not is_whole or len(word) < 2 or filler.strip() not in (word, cased_like(slot.word, word)):
            continue
        if (lemma := lemma_of(word, pos)) and refused.isdisjoint((word, lemma)):
            refused |= {word, lemma}
            yield Candidate(lemma, cased_like(slot.word, word))
