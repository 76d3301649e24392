"""What the parse shows to be off limits: names, quantities, negations, modals, compounds and scales."""

from collections.abc import Iterator

from spacy.tokens import Doc, Token

# Words that set how sure, how binding or how true a statement is.
FORCE_WORDS = frozenset(
    """not no never neither nor none nobody nothing nowhere without cannot hardly scarcely barely rarely seldom
    can could may might must shall should will would ought""".split()
)
_MEASURED_REACH = 4


def protected_tokens(doc: Doc) -> set[int]:
    found = {token.i for token in doc if token.ent_type_ or _is_fixed(token)}
    for token in doc:
        found.update(_measured(token))
        found.update(_scale(token))
    return found


def _is_fixed(token: Token) -> bool:
    return token.lower_ in FORCE_WORDS or token.like_num or token.tag_ in ("MD", "NNP", "NNPS", "CD", "FW")


def _measured(number: Token) -> range:
    """From a figure to the thing that it counts: "2 large eggs", "three weeks"."""
    counted = number.head
    if number.dep_ == "nummod" and number.lower_ != "one" and 0 < counted.i - number.i <= _MEASURED_REACH:
        return range(number.i, counted.i + 1)
    return range(number.i, number.i + 2 if number.text[-1].isdigit() and number.dep_ == "nummod" else number.i)


def _scale(token: Token) -> Iterator[int]:
    """Adjectives and adverbs offered as alternatives, or as the ends of a range, are the names of grades."""
    doc = token.doc
    if token.lower_ not in ("or", "to", "vs", "vs.", "versus") or not 0 < token.i < len(doc) - 1:
        return
    before = token.i - 2 if doc[token.i - 1].text == "," else token.i - 1
    if not (_is_grade(doc[before]) and _is_grade(doc[token.i + 1])):
        return
    yield from (before, token.i + 1)
    while before >= 2 and doc[before - 1].text == ",":
        before -= 2
        yield before


def _is_grade(token: Token) -> bool:
    return token.pos_ in ("ADJ", "ADV") or token.lower_ in ("medium", "moderate", "average")


def is_term_part(token: Token) -> bool:
    """Whether the word is in a compound noun, or describes a name: "test score", "fast Fourier transform"."""
    if token.pos_ == "NOUN":
        return token.dep_ in ("compound", "nmod", "amod") or any(child.dep_ == "compound" for child in token.lefts)
    following = token.doc[token.i + 1 : token.i + 2]
    return token.dep_ in ("amod", "compound") and following.text[:1].isupper()
