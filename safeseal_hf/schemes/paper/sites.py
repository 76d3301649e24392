"""The paper's sites: nouns, verbs, adjectives and adverbs outside named entities."""

from collections.abc import Iterator

from spacy.tokens import Doc

from ...lookup.sites import ParsedSite, ends_in_clitic
from ...text.spans import Spans

_TAGS = {
    **dict.fromkeys(("NN", "NNS"), "n"),
    **dict.fromkeys(("VB", "VBD", "VBG", "VBN", "VBP", "VBZ"), "v"),
    **dict.fromkeys(("JJ", "JJR", "JJS"), "a"),
    **dict.fromkeys(("RB", "RBR", "RBS"), "r"),
}


def find_sites(doc: Doc, offset: int, protected: Spans) -> Iterator[ParsedSite]:
    for token in doc:
        start, end = offset + token.idx, offset + token.idx + len(token)
        is_plain = token.is_alpha and (token.is_lower or token.is_title) and not (token.ent_type_ or token.like_num)
        if token.tag_ not in _TAGS or not is_plain or protected.overlaps(start, end):
            continue
        if not ends_in_clitic(doc[token.i : token.i + 1]):
            before = frozenset(f"<{other.pos_}" for other in doc[max(0, token.i - 1) : token.i])
            yield ParsedSite(start, end, token.text, token.lemma_.lower(), (_TAGS[token.tag_],), token.tag_, before)
