"""Contracting and expanding. Each rule takes an auxiliary, and the apostrophe to contract with, if that is allowed."""

import re
from collections.abc import Callable, Iterator

from spacy.tokens import Doc, Token

from ....text.spelling import cased_like
from ...sites import Rewording
from .changes import HELPER_ROLES, SUBJECT_ROLES, change, subject_of

_NEGATED = {
    **{verb: f"{verb}n" for verb in "do does did is are was were has have had could would".split()},
    "will": "won",
    "can": "can",
}
_STEMS = {"wo": "will", "ca": "can"}
_SHORT_FORMS = {("i", "am"): "m", **{(who, "are"): "re" for who in ("you", "we", "they")}}
_SHORT_FORMS |= {(who, "is"): "s" for who in ("it", "that", "there", "here", "he", "she")}
_SHORT_FORMS |= {
    (who, verb): short
    for who in ("i", "you", "we", "they")
    for verb, short in (("will", "ll"), ("have", "ve"), ("would", "d"))
}
_LONG_FORMS = {(who, short): verb for (who, verb), short in _SHORT_FORMS.items()}
_STRESSED = frozenset("only just merely simply because to even so".split())
_CONTRACTION = re.compile(r"[a-z](['’])(?:t|re|ve|ll|m)\b|\b(?:[Ii]t|[Tt]hat|[Hh]ere|[Tt]here)(['’])s\b")


def usual_apostrophe(doc: Doc, is_protected: Callable[[int, int], bool]) -> str | None:
    """That of the block's own contractions, outside its quotations. With none, contracting is not in its register."""
    return next((one[1] or one[2] for one in _CONTRACTION.finditer(doc.text) if not is_protected(*one.span())), None)


def contractions_at(verb: Token, apostrophe: str | None) -> Iterator[Rewording]:
    if verb.i and verb.i + 2 < len(verb.doc) and verb.is_lower:
        yield from filter(None, (_negation(verb, apostrophe), _auxiliary(verb, apostrophe)))


def _negation(verb: Token, apostrophe: str | None) -> Rewording | None:
    """ "do not" and "don't". An order keeps its form, since the two differ in force."""
    negation, following, full = verb.nbor(1), verb.nbor(2), _STEMS.get(verb.text, verb.text)
    subjects = filter(None, map(subject_of, (verb, verb.head)))
    if full not in _NEGATED or not following.is_alpha or not any(subject.i < verb.i for subject in subjects):
        return None
    if following.pos_ == "PRON" or following.lower_ in ("just", "only"):
        return None
    if negation.text in ("n't", "n’t"):
        return change("expanding", verb, negation, "cannot" if full == "can" else f"{full} not")
    if (
        negation.text != "not"
        or not apostrophe
        or following.lower_ in _STRESSED
        or (full == "can" and verb.whitespace_)
    ):
        return None
    if any(token.lower_ in ("but", "nor") for token in verb.doc[verb.i : verb.sent.end]):  # "is not A but B"
        return None
    return change("contracting", verb, negation, f"{_NEGATED[full]}{apostrophe}t")


def _auxiliary(verb: Token, apostrophe: str | None) -> Rewording | None:
    """ "it is" and "it's", where the verb is not stressed, and the short form has one reading."""
    subject, following = verb.nbor(-1), verb.nbor(1)
    who, is_helper = subject.lower_, verb.dep_ in HELPER_ROLES
    if (subject.dep_ not in SUBJECT_ROLES and who != "here") or subject.tag_ == "WDT" or not following.is_alpha:
        return None
    has_complement = any(child.dep_ in ("acomp", "attr", "nsubj") for child in verb.rights)
    if not (is_helper or has_complement) or subject.conjuncts or following.lower_ in ("to", "got", "better"):
        return None
    if not (subject.is_lower or subject.is_title):
        return None
    if verb.text[0] in "'’" and (full := _LONG_FORMS.get((who, verb.text[1:]))):
        rest = verb.doc[verb.i + 1 : verb.i + 4]
        may_be_perfect = full in ("is", "would") and any(t.tag_ in ("VBN", "VBD") or t.lower_ == "got" for t in rest)
        is_plural = who in ("there", "here") and any(child.tag_ == "NNS" or child.conjuncts for child in verb.rights)
        if may_be_perfect or is_plural or (full == "would" and verb.head.lower_ not in ("like", "love", "be", "need")):
            return None
        return change("expanding", subject, verb, cased_like(subject.text, f"{who} {full}"))
    short = _SHORT_FORMS.get((who, verb.text))
    if not short or not apostrophe or following.lower_ == "not" or (verb.lemma_ != "be" and not is_helper):
        return None
    return change("contracting", subject, verb, f"{subject.text}{apostrophe}{short}")
