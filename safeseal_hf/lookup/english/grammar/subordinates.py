"""Small words that a subordinate clause may have or lack. Each rule takes the clause's verb."""

from spacy.tokens import Token

from ...sites import Rewording
from .changes import (
    PRONOUNS,
    adding,
    between,
    change,
    has_finite_verb,
    is_finite,
    is_near,
    opening_subject,
    subject_of,
    word_at,
)

_NO_OBJECT = frozenset("say think hope insist sure confident glad sorry afraid".split())
"""These take no noun as an object, so none that follows can be misread as one."""
_MAY_BE_BARE = _NO_OBJECT | frozenset(
    "believe know feel realize realise suggest show mean find notice ensure assume agree claim admit suspect".split()
)
_REPORTING = (_MAY_BE_BARE - {"show", "find"}) | frozenset(
    """announce add note argue confirm reveal warn state explain report acknowledge allege fear learn decide recall
    indicate predict estimate conclude discover promise prove deny contend clear aware likely unlikely possible certain
    happy hopeful convinced""".split()
)
_TELLING = frozenset("tell remind assure inform warn convince".split())
_OPENERS = PRONOUNS | frozenset("there the this these his her their our your my its".split())
_NO_RELATIVE = frozenset("time moment minute second instant".split())
_ECHO = 6
_LONGEST_SUBJECT = 8


def clause_that(verb: Token) -> Rewording | None:
    """ "think that we" and "think we"."""
    first, subject = verb.left_edge, subject_of(verb)
    if first.i <= verb.head.i or subject is None or not is_finite(verb):
        return None
    before = first.nbor(-1)
    if before.tag_ in ("VBG", "VBN") and before.lemma_ not in ("say", "add", "claim", "ensure"):
        return None
    name = before.lemma_ if before == verb.head or before.pos_ == "ADJ" else ""
    if opening_subject(verb) is not None:
        is_told = verb.head.lemma_ in _TELLING and before.head == verb.head and before.i == verb.head.i + 1
        is_open = is_told or name in _REPORTING or (name in _MAY_BE_BARE and subject.lower_ in PRONOUNS)
        return adding("adding that", before, "that") if is_open and not is_near("that", before, _ECHO) else None
    if first.lower_ != "that" or first.dep_ != "mark" or subject.left_edge.i != first.i + 1:
        return None
    is_plain = name in _NO_OBJECT or (name in _MAY_BE_BARE and word_at(first, 1) in _OPENERS)
    if not is_plain or verb.i - first.i > _LONGEST_SUBJECT or word_at(before, -1) in (",", "is", "was"):
        return None
    if any(token.lower_ == "that" for token in first.doc[first.i + 1 : first.sent.end]):
        return None
    return change("dropping that", before, first, before.text)


def relative_that(verb: Token) -> Rewording | None:
    """ "the book that we read" and "the book we read"."""
    noun, first, subject = verb.head, verb.left_edge, subject_of(verb)
    if noun.pos_ != "NOUN" or first.i != noun.i + 1 or noun.lemma_ in _NO_RELATIVE or subject is None:
        return None
    if opening_subject(verb) is not None:
        is_open = first.lower_ in _OPENERS and not is_near("that", noun, _ECHO) and not is_near("more", noun, _ECHO)
        return adding("adding a relative", noun, "that") if is_open else None
    has_gap = first.lower_ == "that" and first.dep_ in ("dobj", "pobj") and all(c.dep_ != "xcomp" for c in verb.rights)
    is_short = subject.lower_ in PRONOUNS and subject.i == first.i + 1 and noun.n_lefts <= 2
    return change("dropping a relative", noun, first, noun.text) if has_gap and is_short else None


def reduced_relative(verb: Token) -> Rewording | None:
    """ "a law that was passed in" and "a law passed in"."""
    if verb.tag_ != "VBN" or verb.left_edge.i != verb.i - 2 or verb.head.i != verb.i - 3 or verb.conjuncts:
        return None
    if word_at(verb, -2) not in ("that", "which", "who") or word_at(verb, -1) not in ("is", "are", "was", "were"):
        return None
    rest = verb.doc[verb.i + 1 : verb.right_edge.i + 1]
    if not rest or (rest[0].pos_ != "ADP" and rest[0].text != "to") or has_finite_verb(rest):
        return None
    return change("reducing a relative", verb.nbor(-2), verb, verb.text)


def then(verb: Token) -> Rewording | None:
    """ "If it rains, we stay" and "If it rains, then we stay"."""
    main, last = verb.head, verb.right_edge
    if verb.left_edge.text != "If" or main.dep_ != "ROOT" or word_at(last, 1) != "," or subject_of(verb) is None:
        return None
    if (subject := subject_of(main)) is None or subject.i < last.i:
        return None
    comma, gap = last.nbor(1), between(last.nbor(1), subject.left_edge).text
    if gap == "then":
        return change("dropping then", comma, comma.nbor(1), ",")
    is_open = not gap and all(token.lower_ != "then" for token in main.sent)
    return adding("adding then", comma, "then") if is_open else None
