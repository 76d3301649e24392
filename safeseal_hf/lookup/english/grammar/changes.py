"""What a rule of grammar proposes, and the questions that several rules ask of a parse."""

from spacy.tokens import Span, Token

from ...sites import Rewording

SUBJECT_ROLES = ("nsubj", "nsubjpass", "expl")
HELPER_ROLES = ("aux", "auxpass")
PRONOUNS = frozenset("i you he she it we they".split())
_FINITE = ("VBZ", "VBP", "VBD", "MD")


def change(kind: str, first: Token, last: Token, text: str) -> Rewording:
    """Puts `text` in place of a run of tokens. The offsets are still those of the parsed block."""
    return Rewording(first.idx, last.idx + len(last), text, kind)


def adding(kind: str, before: Token, word: str) -> Rewording:
    return change(kind, before, before, f"{before.text} {word}")


def word_at(token: Token, distance: int) -> str:
    """A neighbour in lower case, or "" beyond the block."""
    return token.nbor(distance).lower_ if 0 <= token.i + distance < len(token.doc) else ""


def is_near(word: str, token: Token, reach: int) -> bool:
    """Whether the word stands within so many tokens of this one."""
    return any(other.lower_ == word for other in token.doc[max(0, token.i - reach) : token.i + reach + 1])


def subject_of(verb: Token) -> Token | None:
    return next((child for child in verb.lefts if child.dep_ in SUBJECT_ROLES), None)


def opening_subject(verb: Token) -> Token | None:
    """The subject of a finite clause that begins with it."""
    subject = subject_of(verb)
    if subject is None or subject.left_edge != verb.left_edge or subject.left_edge.tag_[0] == "W":
        return None
    return subject if is_finite(verb) and verb.left_edge.text[0].isalpha() else None


def is_finite(verb: Token) -> bool:
    return any(one.tag_ in _FINITE for one in (verb, *(child for child in verb.lefts if child.dep_ in HELPER_ROLES)))


def has_finite_verb(tokens: Span) -> bool:
    return any(token.tag_ in _FINITE for token in tokens)


def between(first: Token, last: Token) -> Span:
    """The tokens after one and before the other."""
    return first.doc[first.i + 1 : last.i]
