"""The paper's words: those with its tags, outside entities."""

from collections.abc import Iterator

from spacy.tokens import Doc

from ..slots import Slot, ends_in_clitic
from ..spans import Spans

_TAGS = {
    **dict.fromkeys(("NN", "NNS"), "n"),
    **dict.fromkeys(("VB", "VBD", "VBG", "VBN", "VBP", "VBZ"), "v"),
    **dict.fromkeys(("JJ", "JJR", "JJS"), "a"),
    **dict.fromkeys(("RB", "RBR", "RBS"), "r"),
}


def find_slots(doc: Doc, offset: int, protected: Spans) -> Iterator[Slot]:
    for token in doc:
        start, end = offset + token.idx, offset + token.idx + len(token)
        is_plain = token.is_alpha and (token.is_lower or token.is_title) and not (token.ent_type_ or token.like_num)
        if token.tag_ not in _TAGS or not is_plain or protected.overlaps(start, end):
            continue
        if not ends_in_clitic(doc[token.i : token.i + 1]):
            before = frozenset(f"<{other.pos_}" for other in doc[max(0, token.i - 1) : token.i])
            yield Slot(start, end, token.text, token.lemma_.lower(), (_TAGS[token.tag_],), token.tag_, before)
