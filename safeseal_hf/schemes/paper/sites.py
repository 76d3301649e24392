"""The paper's sites: nouns, verbs, adjectives and adverbs outside named entities."""

from collections.abc import Iterator

from spacy.tokens import Doc, Token

from ...lookup.sites import ParsedSite, ends_in_clitic
from ...text.spans import Spans

OPEN = "open"
"""The tag of a site that the marker may change. A detector reads the others too, since release 0.1 changed them."""
_LEAST_GAP = 3
"""In tokens. A candidate is weighed among its neighbours as they stand, so those must not change too."""
_TAGS = {
    **dict.fromkeys(("NN", "NNS"), "n"),
    **dict.fromkeys(("VB", "VBD", "VBG", "VBN", "VBP", "VBZ"), "v"),
    **dict.fromkeys(("JJ", "JJR", "JJS"), "a"),
    **dict.fromkeys(("RB", "RBR", "RBS"), "r"),
}


def find_sites(doc: Doc, offset: int, protected: Spans) -> Iterator[ParsedSite]:
    """Whole words with one of the paper's tags, outside entities and protected text."""
    last_free = -_LEAST_GAP
    for token in doc:
        start, end = offset + token.idx, offset + token.idx + len(token)
        is_plain = token.is_alpha and (token.is_lower or token.is_title) and not (token.ent_type_ or token.like_num)
        if token.tag_ not in _TAGS or not is_plain or protected.overlaps(start, end):
            continue
        if not ends_in_clitic(doc[token.i : token.i + 1]):
            tags = {f"<{other.pos_}" for other in doc[max(0, token.i - 1) : token.i]}
            if _is_free(token):
                tags |= {OPEN} if token.i - last_free >= _LEAST_GAP else set()
                last_free = token.i
            lemma, pos = token.lemma_.lower(), (_TAGS[token.tag_],)
            yield ParsedSite(start, end, token.text, lemma, pos, token.tag_, frozenset(tags))


def _is_free(token: Token) -> bool:
    """The authors' code leaves stop words, the modifiers of a noun, and phrasal verbs."""
    is_phrasal = any(child.dep_ == "prt" for child in token.children)
    return not (token.is_stop or is_phrasal or token.dep_ in ("compound", "amod"))
