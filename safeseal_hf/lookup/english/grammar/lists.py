"""Swapping two neighbours in a list of nouns or of adjectives, where neither their order nor a word's reach matters."""

from collections.abc import Iterator
from itertools import pairwise

from spacy.tokens import Span, Token

from ....text.spelling import article_for
from ...sites import Rewording
from .changes import SUBJECT_ROLES, change, word_at

SWAPPING = "swapping"
_DETERMINERS = ("det", "poss")
_MODIFIERS = ("amod", "compound", *_DETERMINERS)
_ORDERING = frozenset(
    """respectively respective former latter order ordered sequence first second third last next then finally step
    stage phase rank ranking priority between alphabetical acronym stand abbreviation ingredient versus vs""".split()
)
"""In a sentence with one of these, a list's order may be its point."""
_RELATIVE = frozenset(
    """other others another more less most many much few several some any all such same similar related associated
    further additional subsequent resulting corresponding own even overall general certain various possible potential
    its their his her this that these those etc""".split()
)
"""An item with one of these leans on the items before it."""
_IN_SERIES = frozenset(
    """breakfast lunch dinner morning afternoon evening night day week month year hour minute spring summer autumn fall
    winter north south east west northern southern eastern western small medium large big little low high short long
    top bottom left right front back beginning middle end start past present future primary secondary tertiary
    elementary beginner intermediate advanced mild moderate severe local regional state national federal international
    global birth death cause effect input output question answer upper lower young old new good bad positive negative
    daily weekly monthly gold silver bronze man woman boy girl mother father husband wife""".split()
)
_LONGEST_ITEM = 4


def swaps_at(head: Token) -> Iterator[Rewording]:
    """The swaps in the list that this token begins."""
    if head.dep_ == "conj" or head.pos_ not in ("NOUN", "ADJ"):
        return
    members = sorted([head, *head.conjuncts], key=lambda member: member.i)
    if len(members) < 2:
        return
    if any(member.pos_ != head.pos_ for member in members) or any(t.lemma_.lower() in _ORDERING for t in head.sent):
        return
    items = [_item(member) for member in members]
    joints = [head.doc[a.end : b.start].text for a, b in pairwise(items)]
    if joints[-1] not in ("and", "or", ", and", ", or") or set(joints[:-1]) - {","} or joints == [", and"]:
        return
    if sum(member.lemma_ in _IN_SERIES for member in members) > 1:
        return
    if len(items[0]) > 1 and items[0][0].dep_ in _DETERMINERS and items[1][0].dep_ not in _DETERMINERS:
        items[0] = items[0][1:]  # It goes with them all.
    for at, (a, b) in enumerate(pairwise(items)):
        if not (_is_free(a) and _is_free(b)):
            continue
        is_first, is_last = at == 0, at == len(items) - 2
        if (is_first and not _may_lead(a, b, items)) or (is_last and not _may_close(a, b, items)):
            continue
        joint = f"{a[-1].whitespace_}{joints[at]} "
        yield change(SWAPPING, a[0], b[-1], f"{b.text}{joint}{a.text}")


def _item(member: Token) -> Span:
    """A noun with the words before it that describe it, or an adjective alone."""
    lefts = [child for child in member.lefts if child.dep_ in _MODIFIERS] if member.pos_ == "NOUN" else []
    return member.doc[lefts[0].left_edge.i if lefts else member.i : member.i + 1]


def _is_free(item: Span) -> bool:
    is_plain = item.text.islower() and all(token.is_alpha and token.pos_ != "CCONJ" for token in item)
    is_whole = not item.start or bool(item[0].nbor(-1).whitespace_)
    return is_plain and is_whole and len(item) <= _LONGEST_ITEM and all(t.lower_ not in _RELATIVE for t in item)


def _may_lead(first: Span, second: Span, items: list[Span]) -> bool:
    """Whether the second may come first: what stands before the list must reach as far as it did."""
    if not first.start or (first[0].dep_ in _DETERMINERS) != (second[0].dep_ in _DETERMINERS):
        return False
    before = first[0].nbor(-1)
    if before.lower_ in ("a", "an") and article_for(first.text) != article_for(second.text):
        return False
    if before.pos_ in ("ADJ", "ADV", "NOUN", "NUM") or before.lower_ in ("not", "more", "less", "of"):
        return False
    if before.dep_ in _DETERMINERS and first[-1].tag_ != second[-1].tag_:
        return False
    described = [any(token.dep_ in ("amod", "compound") for token in item[:-1]) for item in items]
    return all(described) or not (described[0] or described[1])


def _may_close(other: Span, last: Span, items: list[Span]) -> bool:
    """The same for what follows the list, and for a last noun that the earlier items may describe."""
    if last.end == len(last.doc) or last[0].lower_.endswith("ing"):
        return False
    after = last[-1].nbor(1)
    if last[-1].pos_ == "ADJ":
        return after.text in ".,;:!)" or (after.pos_ == "NOUN" and items[0][-1].dep_ == "amod")
    if any(token.dep_ == "compound" for token in last[:-1]):
        return False
    if word_at(last[0], -1) == "or" and other[-1].tag_ != last[-1].tag_:
        return False
    if after.text == ",":
        return word_at(after, 1) not in ("which", "who", "such", "including", "like", "especially")
    is_subject = items[0][-1].dep_ in SUBJECT_ROLES and after.tag_ in ("VBP", "VBZ", "VBD", "MD")
    return after.text in ".;!)" or after.is_space or is_subject
