"""Finds sites: the unprotected words and phrases that the lexicon lists, before any model has scored them."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from spacy.tokens import Doc, Span

from ...text.spans import Spans
from ...text.spelling import cased_like
from ..sites import Neighbours, ParsedSite, ends_in_clitic
from . import context
from .fixed_words import is_compound_part
from .lexicon import FRAMES, UNINFLECTED, Lexicon, Pair, Reading, nearest_words

_LONGEST_PHRASE = 5
_POS = {"NOUN": "n", "VERB": "v", "ADJ": "a", "ADV": "r"}
_OBJECT_PRONOUNS = frozenset(f">{word}" for word in "it them him her me us you".split())
_PARTICLES = (" up", " out", " down", " off", " back", " away", " over", " together")


class LexiconCandidate(NamedTuple):
    """An unscored candidate, with the lexicon's lines that lead to it (`forward`) and from it (`backward`) here."""

    lemma: str
    word: str
    forward: Pair | None
    backward: Pair | None


def find_sites(doc: Doc, offset: int, protected: Spans, fixed: Iterable[int], lexicon: Lexicon) -> Iterator[ParsedSite]:
    """The sites of a parsed block, left to right and longest phrase first. `offset` is where it starts in the text."""
    barred = set(fixed)
    barred.update(t.i for t in doc if not t.is_alpha or protected.overlaps(offset + t.idx, offset + t.idx + len(t)))
    words = [token.lower_ for token in doc]
    names = tuple(zip(words, (token.lemma_.lower() for token in doc), strict=True))
    first = 0
    while first < len(words):
        free = next((size for size in range(_LONGEST_PHRASE) if first + size in barred), _LONGEST_PHRASE)
        step = 1
        for size in range(min(free, len(words) - first), 0, -1):
            readings = lexicon.readings.get(" ".join(words[first : first + size]))
            if readings and (site := _site(doc[first : first + size], offset, names, readings, lexicon)):
                yield site
                step = size
                break
        first += step


def listed_candidates(site: ParsedSite, lexicon: Lexicon, backward: bool = True) -> list[LexiconCandidate]:
    """The words that a site's word could become and, with `backward`, those that it could have come from."""
    found: dict[str, LexiconCandidate] = {}
    for pair, other, word in _usable(site, lexicon, backward):
        lemma, cased, leaving, arriving = found.get(other) or (other, cased_like(site.word, word), None, None)
        if pair.lemma == site.lemma:
            found[other] = LexiconCandidate(lemma, cased, leaving or pair, arriving)
        else:
            found[other] = LexiconCandidate(lemma, cased, leaving, arriving or pair)
    return list(found.values())


def _usable(site: ParsedSite, lexicon: Lexicon, backward: bool) -> Iterator[tuple[Pair, str, str]]:
    """The lexicon's lines that apply at a site, each with the other lemma and its spelling there."""
    nearest = nearest_words(site.left, site.right)
    before_pronoun = site.pos[0] == "v" and not site.tags.isdisjoint(_OBJECT_PRONOUNS)
    for pos in site.pos:
        for pair, other, word, besides in _lines(site.lemma, pos, site.form if pos in "nv" else UNINFLECTED, lexicon):
            if not backward and pair.lemma != site.lemma:
                break
            if (pair.when and not pair.condition.holds(site.tags)) or (before_pronoun and other.endswith(_PARTICLES)):
                continue  # The second rules out "set up it".
            if besides.isdisjoint(nearest) or not lexicon.in_fixed_phrase((other, word), site.left, site.right):
                yield pair, other, word


@cache
def _lines(lemma: str, pos: str, form: str, lexicon: Lexicon) -> list[tuple[Pair, str, str, frozenset[str]]]:
    """The lexicon's lines from a lemma and then to it, each with the other lemma, its spelling and `fixed_beside`."""
    lines = []
    for pair in (*lexicon.leaving.get((lemma, pos), ()), *lexicon.arriving.get((lemma, pos), ())):
        other = pair.substitute if pair.lemma == lemma else pair.lemma
        if word := lexicon.spell(other, pos, form):
            lines.append((pair, other, word, _fixed_beside(other, word, lexicon)))
    return lines


@cache
def _fixed_beside(lemma: str, word: str, lexicon: Lexicon) -> frozenset[str]:
    """`Lexicon.fixed_beside`, cached so that the many lines that lead to one word share one set."""
    return lexicon.fixed_beside(lemma, word)


def frame_of(site: ParsedSite) -> str:
    """Which of `FRAMES` a verb's site has, or "" for any other site."""
    return next((frame for frame in FRAMES if frame in site.tags), "")


def _site(span: Span, offset: int, names: Neighbours, readings: list[Reading], lexicon: Lexicon) -> ParsedSite | None:
    """The span as a site, or None if it must stay or no line of the lexicon applies."""
    fitting = [reading for reading in readings if _agrees(reading, span)]
    if not fitting or not _is_plainly_cased(span) or ends_in_clitic(span):
        return None
    left, right = context.neighbours(names, span.start, span.end)
    own = (span.text.lower(), *(reading.lemma for reading in fitting))
    if lexicon.in_fixed_phrase(own, left, right) or _cuts_fixed_phrase(span, names, lexicon):
        return None
    for reading in sorted(fitting, key=lambda reading: "nvarx".index(reading.pos)):
        head = context.head_of(span, reading.pos)
        if is_compound_part(head) or (reading.pos == "v" and context.has_loose_particle(span)):
            return None
        shared = (other.pos for other in fitting if other.lemma == reading.lemma and other.pos in "arx")
        objects = (child for child in head.children if child.dep_ == "dobj")
        site = ParsedSite(
            start=offset + span.start_char,
            end=offset + span.end_char,
            word=span.text,
            lemma=reading.lemma,
            pos=(reading.pos,) if reading.pos in "nv" else tuple(sorted(shared)),
            form=reading.form,
            tags=context.tags_of(span, reading.pos),
            left=left,
            right=right,
            role=head.dep_,
            partner=next(objects, head.head).lemma_.lower(),
        )
        if any(_usable(site, lexicon, backward=True)):
            return site
    return None


def _agrees(reading: Reading, span: Span) -> bool:
    """Whether the parser gives the span this reading's part of speech and form."""
    if reading.pos in "nv":
        head = context.head_of(span, reading.pos)
        tag = "VB" if head.tag_ == "VBP" else head.tag_
        return _POS.get(head.pos_) == reading.pos and tag == reading.form and head.dep_ not in ("aux", "auxpass")
    return reading.pos == "x" or len(span) > 1 or _POS.get(span[0].pos_) == reading.pos


def _is_plainly_cased(span: Span) -> bool:
    """Whether the span is in lower case, or capitalised only because it opens a sentence that is no title."""
    if span.text.islower():
        return True
    if not span.text[1:].islower():
        return False
    before = span.doc[max(0, span.start - 1) : span.start].text
    following = span.doc[span.end : span.end + 1]
    in_title = following.text[:1].isupper() and following.text != "I" and following[0].pos_ != "PROPN"
    return not before[-1:].isalnum() and before != "," and not in_title


def _cuts_fixed_phrase(span: Span, names: Neighbours, lexicon: Lexicon) -> bool:
    """Whether a word of a phrase also belongs to a fixed phrase that reaches outside it."""
    if len(span) == 1:
        return False
    for token in span:
        own = (token.lower_, token.lemma_)
        left, right = context.neighbours(names, token.i, token.i + 1)
        inside = left[: token.i - span.start], right[: span.end - token.i - 1]
        if lexicon.in_fixed_phrase(own, left, right) and not lexicon.in_fixed_phrase(own, *inside):
            return True
    return False
