"""A few words on each term that a visitor meets."""

from ...schemes.registry import get_scheme, scheme_names
from ...schemes.tables import TableScheme
from ..markup import Html, element, joined


def offered_schemes() -> dict[str, TableScheme]:
    """The schemes that the demo can show, which are those with a lookup table."""
    return {name: one for name in scheme_names() if isinstance(one := get_scheme(name), TableScheme)}


METHODS = {
    **{name: f"SafeSeal: {scheme.summary}" for name, scheme in offered_schemes().items()},
    "kgw": "favours a keyed part of the vocabulary while the model writes",
    "synthid": "Google's tournament among the tokens while the model writes",
    "exp": "draws each token with keyed random numbers",
    "sir": "favours tokens by the meaning of the text so far",
    "tw": "text watermark: swaps words by a keyed bit of each pair of neighbours",
    "lw": "lexical watermark: swaps a fixed list of adjectives",
    "dtm": "DeepTextMark: swaps a word in each sentence, which a network then spots",
}
_TERMS = {
    "p": "the p-value: how often a text without the mark would match this well by chance",
    "seal": "a passage whose keyed hash is small. One changed word breaks it",
    "preference": "the synonyms that the key ranks higher. It survives editing",
    "δ": "under scheme paper, how alike a sentence must stay after an edit, from 0 to 1",
    "AUC": "how often a marked text scores above an unmarked one; 0.5 is chance",
    "BERTScore": "how alike the marked and the unmarked text are in meaning; 1 is the same",
    "Entity similarity": "how far the two have the same names and numbers; 1 is the same",
    "stand-in": "written by us from the method's description, so it may do worse than the original",
}


def glossary(*terms: str) -> Html:
    entries = (joined(element("b", "", term), ": ", _TERMS[term], ". ") for term in terms)
    return element("p", "aside glossary", *entries)
