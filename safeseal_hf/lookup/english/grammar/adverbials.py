"""Small words before a time or a purpose."""

from spacy.tokens import Token

from ...sites import Rewording
from .changes import adding, between, change, has_finite_verb, is_near, word_at

WEEKDAYS = frozenset("Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split())
_AIMS = frozenset(
    """ensure avoid prevent protect improve reduce increase maintain achieve create get make keep allow gain save
    accommodate minimize maximize enhance promote determine identify obtain meet stay find raise boost secure preserve
    attract encourage facilitate optimize escape build strengthen""".split()
)
_WITH_INFINITIVE = frozenset(
    """be have take do go come get need want ask call urge tell allow enable help require encourage prompt cause force
    lead inspire motivate empower push expect design intend set use work try seek make give provide offer find lack
    teach train remind advise order instruct pressure challenge invite choose hire send leave grow develop""".split()
)
"""After one of these, or its object, "to" may well mean something else."""
_LONGEST_CLAUSE = 10


def weekday(day: Token) -> Rewording | None:
    """ "said Monday" and "said on Monday"."""
    named = day.head if day.dep_ == "compound" and day.head.i == day.i + 1 else day
    if not day.i or named.dep_ != "npadvmod" or named.left_edge != day or day.nbor(-1).pos_ not in ("VERB", "NOUN"):
        return None
    return None if is_near("on", day, 3) else adding("adding on", day.nbor(-1), "on")


def purpose(verb: Token) -> Rewording | None:
    """ "slowed the process to ensure" and "slowed the process in order to ensure"."""
    main, to = verb.head, verb.left_edge
    if verb.text not in _AIMS or to.text not in ("to", "To") or to.i != verb.i - 1 or is_near("order", to, 40):
        return None
    if to.is_sent_start:
        return change("in order to", to, to, "In order to") if word_at(verb.right_edge, 1) == "," else None
    if main.lemma_ in _WITH_INFINITIVE or not 1 < to.i - main.i <= _LONGEST_CLAUSE or to.nbor(-1).pos_ != "NOUN":
        return None
    words = between(main, to)
    if has_finite_verb(words) or any(token.pos_ == "VERB" or token.lower_ in ("enough", "too") for token in words):
        return None
    return change("in order to", to, to, "in order to")
