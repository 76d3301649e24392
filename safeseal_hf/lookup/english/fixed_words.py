"""What the parse shows to be off limits: names, quantities, negations, modals, compounds and scales."""

from collections.abc import Iterator

from spacy.tokens import Doc, Token

# Words that set how sure, how binding or how true a statement is.
FORCE_WORDS = frozenset(
    """not no never neither nor none nobody nothing nowhere without cannot hardly scarcely barely rarely seldom
    can could may might must shall should will would ought""".split()
)
_GRADES = frozenset(
    """medium moderate average intermediate neutral fair mild severe minor major low common uncommon rare
    sometimes""".split()
)
_SIZES = ("small", "medium", "large")
_MEASURED_REACH = 4


def protected_tokens(doc: Doc) -> set[int]:
    """The indices of the tokens that no edit may touch."""
    found = {token.i for token in doc if token.ent_type_ or _is_fixed(token)}
    for token in doc:
        found.update(_measured(token))
        found.update(_scale(token))
        found.update(_contrast(token))
        if token.lower_ == "must":  # The duty's verb, and how it must be done.
            found.update([token.head.i, *(child.i for child in token.head.children if child.dep_ == "advmod")])
    return found


def _is_fixed(token: Token) -> bool:
    return token.lower_ in FORCE_WORDS or token.like_num or token.tag_ in ("MD", "NNP", "NNPS", "CD", "FW")


def _measured(number: Token) -> range:
    """The tokens of a figure, with what qualifies it and what it counts: "over 40", "2 large eggs"."""
    is_article = number.lower_ == "one" and number.doc[number.i + 1 : number.i + 2].text not in _SIZES
    if is_article or number.pos_ != "NUM":
        return range(0)
    qualifiers = [token.i for token in number.lefts if token.dep_ in ("quantmod", "advmod", "amod", "nmod")]
    counted = number.head.i if number.dep_ == "nummod" and 0 < number.head.i - number.i <= _MEASURED_REACH else number.i
    return range(min(qualifiers, default=number.i), counted + 1)


def _scale(token: Token) -> Iterator[int]:
    """The grades of a scale that `token` joins: adjectives or adverbs given as alternatives or as a range's ends."""
    doc = token.doc
    if token.lower_ not in ("and", "or", "to", "vs", "vs.", "versus") or not 1 <= token.i < len(doc) - 1:
        return
    members = [token.i + 1, token.i - 2 if token.i > 1 and doc[token.i - 1].text == "," else token.i - 1]
    if not all(_is_grade(doc[member]) for member in members):
        return
    while members[-1] >= 2 and doc[members[-1] - 1].text == ",":
        members.append(members[-1] - 2)
    # Most lists with "and" are of qualities, not grades.
    if token.lower_ != "and" or (len(members) > 2 and any(doc[member].lower_ in _GRADES for member in members)):
        yield from members


def _contrast(token: Token) -> tuple[int, ...]:
    """The two words of a contrast that starts at `token`. In "simple but not easy", their difference is the point."""
    doc, before, after = token.doc, token.i - 1, token.i + 2
    joins = doc[token.i : after].text in ("but not", "rather than", ", not") and before >= 0 and after < len(doc)
    alike = joins and (doc[before].pos_ == doc[after].pos_ or (_is_grade(doc[before]) and _is_grade(doc[after])))
    return (before, after) if alike else ()


def _is_grade(token: Token) -> bool:
    return token.pos_ in ("ADJ", "ADV") or token.lower_ in _GRADES


def is_compound_part(token: Token) -> bool:
    """Whether the word is in a compound noun, or describes a name: "test score", "fast Fourier transform"."""
    if token.pos_ == "NOUN":
        return token.dep_ in ("compound", "nmod", "amod") or any(child.dep_ == "compound" for child in token.lefts)
    following = token.doc[token.i + 1 : token.i + 2]
    return token.dep_ in ("amod", "compound") and following.text[:1].isupper()
