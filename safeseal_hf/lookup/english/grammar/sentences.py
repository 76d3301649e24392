"""Where sentences part and how they open. Each rule takes a sentence's main verb."""

from spacy.tokens import Token

from ...sites import Rewording
from .changes import between, change, has_finite_verb, is_near, opening_subject, subject_of, word_at

_SAYING = frozenset("say tell add write note explain report think believe claim argue".split())
_SHORTEST_CLAUSE = 6
_ECHO = 40


def _is_one_clause(root: Token, end: Token) -> bool:
    """Whether the sentence up to `end` is a plain statement, with nothing in it that could reach further."""
    words = root.doc[root.sent.start : end.i]
    if opening_subject(root) is None or len(words) < _SHORTEST_CLAUSE or has_finite_verb(between(root, end)):
        return False
    is_reported = any(token.lemma_ in _SAYING for token in root.sent)
    return not is_reported and not any(t.text in (",", ";", ":", "(", "only") or t.dep_ == "neg" for t in words)


def split(root: Token) -> Rewording | None:
    """ ", and it" and ". It", or ", but" and ". However,"."""
    seconds = [verb for verb in root.conjuncts if verb.i > root.i and subject_of(verb) is not None]
    if len(seconds) != 1 or opening_subject(seconds[0]) is None:
        return None
    first = seconds[0].left_edge
    if word_at(first, -2) != "," or root.sent.end - first.i < _SHORTEST_CLAUSE:
        return None
    comma, joiner = first.nbor(-2), first.nbor(-1)
    if not _is_one_clause(root, comma):
        return None
    if joiner.text == "but" and not is_near("however", first, _ECHO):
        return change("splitting at but", comma, joiner, ". However,")
    if joiner.text != "and":
        return None
    if first.is_lower:
        return change("splitting", comma, first, f". {first.text.capitalize()}")
    return change("splitting", comma, joiner, ".") if first.text[0].isupper() else None


def opener(root: Token) -> Rewording | None:
    """A sentence's first word: "But" and "However,", or an "And" that may go."""
    first, subject = root.sent[0], subject_of(root)
    if subject is None or len(root.sent) <= _SHORTEST_CLAUSE:
        return None
    start = subject.left_edge
    if first.text == "But" and start.i == first.i + 1 and not is_near("however", first, _ECHO):
        return change("however", first, first, "However,")
    if first.text == "However" and word_at(first, 1) == "," and start.i == first.i + 2:
        return None if is_near("but", first, _ECHO // 2) else change("but", first, first.nbor(1), "But")
    if first.text == "And" and start.i == first.i + 1 and start.is_lower:
        return change("dropping and", first, start, start.text.capitalize())
    return None
