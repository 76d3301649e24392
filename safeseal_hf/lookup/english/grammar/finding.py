"""Finds a block's rewordings: what the rules propose, where it touches nothing that must stay."""

from collections.abc import Callable, Collection, Iterator

from spacy.tokens import Doc, Span, Token

from ....text.spans import Spans
from ...sites import Rewording
from ..context import neighbours
from ..lexicon import Lexicon
from . import adverbials, pairs, sentences, subordinates
from .contractions import contractions_at, usual_apostrophe
from .lists import SWAPPING, swaps_at

Rule = Callable[[Token], Rewording | None]

_BY_ROLE: dict[str, tuple[Rule, ...]] = {
    "ROOT": (sentences.split, sentences.opener),
    "ccomp": (subordinates.clause_that,),
    "relcl": (subordinates.relative_that, subordinates.reduced_relative),
    "advcl": (subordinates.then, adverbials.purpose),
    "conj": (pairs.second_to, pairs.second_subject),
}


def rewordings_in(
    doc: Doc, offset: int, protected: Spans, fixed: Collection[int], lexicon: Lexicon
) -> Iterator[Rewording]:
    """The rewordings of a parsed block that begins at `offset`. They may overlap. No swap moves a `fixed` token."""

    def is_protected(start: int, end: int) -> bool:
        return protected.overlaps(offset + start, offset + end)

    tokens, apostrophe = list(doc), usual_apostrophe(doc, is_protected)
    untouched = Spans(
        (t.idx, t.idx + len(t)) for t in tokens if t.ent_type_ or t.like_num or t.is_space or t.pos_ == "PROPN"
    )
    for token in tokens:
        for one in _changes_at(token, apostrophe):
            if is_protected(one.start, one.end) or untouched.overlaps(one.start, one.end) or "?" in token.sent.text:
                continue
            if one.kind != SWAPPING or not _is_set(doc.char_span(one.start, one.end), fixed, lexicon):
                yield one._replace(start=offset + one.start, end=offset + one.end)


def _changes_at(token: Token, apostrophe: str | None) -> Iterator[Rewording]:
    rules = (adverbials.weekday,) if token.text in adverbials.WEEKDAYS else _BY_ROLE.get(token.dep_, ())
    yield from filter(None, (rule(token) for rule in rules))
    if token.pos_ == "AUX" or token.lemma_ == "be":
        yield from contractions_at(token, apostrophe)
    elif token.n_rights:
        yield from swaps_at(token)


def _is_set(items: Span | None, fixed: Collection[int], lexicon: Lexicon) -> bool:
    """Whether items keep their order: as grades of a scale, in a fixed phrase, or as synonyms that are told apart."""
    assert items is not None
    names = tuple((token.lower_, token.lemma_.lower()) for token in items.sent)
    for token in items:
        at = token.i - items.sent.start
        if token.i in fixed or (
            0 <= at < len(names) and lexicon.in_fixed_phrase(names[at], *neighbours(names, at, at + 1))
        ):
            return True
    lemmas = {token.lemma_ for token in items}
    return any(
        pair.substitute in lemmas for lemma in lemmas for pos in "na" for pair in lexicon.leaving.get((lemma, pos), ())
    )
