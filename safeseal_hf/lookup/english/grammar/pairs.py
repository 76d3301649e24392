"""Two verbs joined by "and", and what the second may repeat. Each rule takes the second."""

from spacy.tokens import Token

from ...sites import Rewording
from .changes import (
    HELPER_ROLES,
    PRONOUNS,
    adding,
    between,
    change,
    has_finite_verb,
    is_finite,
    subject_of,
    word_at,
)


def _joiner(second: Token, first_word: Token) -> Token | None:
    """The "and" just before a conjunct's first word, if there are only two conjuncts."""
    is_pair = len(second.conjuncts) == 1 and second.head.i < first_word.i
    return first_word.nbor(-1) if is_pair and word_at(first_word, -1) == "and" else None


def second_to(verb: Token) -> Rewording | None:
    """ "to cut costs and save time" and "to cut costs and to save time", where no other verb could be its fellow."""
    first, has_own = verb.head, word_at(verb, -1) == "to"
    if verb.tag_ != "VB" or first.tag_ != "VB" or word_at(first, -1) != "to":
        return None
    joiner = _joiner(verb, verb.nbor(-1) if has_own else verb)
    if joiner is None or joiner.i - first.i < 3 or not verb.n_rights or "," in between(first, joiner).text:
        return None
    if any(token.tag_ in ("VB", "VBP") and token != first for token in verb.doc[verb.sent.start : joiner.i]):
        return None
    return change("dropping to", joiner, verb.nbor(-1), "and") if has_own else adding("adding to", joiner, "to")


def second_subject(verb: Token) -> Rewording | None:
    """ "She left the town and moved north" and "She left the town, and she moved north"."""
    first, subject = verb.head, subject_of(verb.head)
    if first.dep_ != "ROOT" or subject is None or subject.lower_ not in PRONOUNS or not subject.is_sent_start:
        return None
    joiner = _joiner(verb, verb.left_edge)
    if joiner is None or joiner.i - first.i < 4 or not is_finite(verb) or not verb.n_rights:
        return None
    has_helper = [any(child.dep_ in (*HELPER_ROLES, "neg") for child in one.children) for one in (first, verb)]
    if has_helper == [True, False] or has_finite_verb(between(first, joiner)) or subject_of(verb) is not None:
        return None
    pronoun, before = "I" if subject.text == "I" else subject.lower_, joiner.nbor(-1)
    if before.text == ",":
        return adding("adding a subject", joiner, pronoun)
    return change("adding a subject", before, joiner, f"{before.text}, and {pronoun}")
