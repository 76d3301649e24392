"""Slots: the unprotected words and phrases that the lexicon knows, before any model has weighed them."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from spacy.tokens import Doc, Span

from . import context
from .lexicon import FRAMES, UNINFLECTED, Lexicon, Neighbours, Pair, Reading, nearest_words
from .protection.parsed import is_term_part, protected_tokens
from .spans import Spans
from .spelling import cased_like

_LONGEST_PHRASE = 5
_POS = {"NOUN": "n", "VERB": "v", "ADJ": "a", "ADV": "r"}
_OBJECT_PRONOUNS = frozenset(f">{word}" for word in "it them him her me us you".split())
_PARTICLES = (" up", " out", " down", " off", " back", " away", " over", " together")


class Slot(NamedTuple):
    start: int
    end: int
    word: str
    lemma: str
    pos: tuple[str, ...]
    """Every part of speech under which the lexicon lists it here. The first gave `form` and `tags`."""
    form: str
    tags: frozenset[str]
    left: Neighbours = ()
    right: Neighbours = ()
    role: str = ""
    partner: str = ""
    """The lemma that it goes with: a verb's object, else its head."""

    @property
    def is_noun(self) -> bool:
        return self.pos == ("n",)

    @property
    def wording(self) -> tuple[object, ...]:
        """All but its offsets."""
        return self[2:]


class Option(NamedTuple):
    """Another word for a slot, with the lexicon's lines that lead to it and from it here."""

    lemma: str
    word: str
    forward: Pair | None
    backward: Pair | None


def find_slots(doc: Doc, offset: int, protected: Spans, lexicon: Lexicon) -> Iterator[Slot]:
    """Left to right, longest phrase first. `offset` is where `doc` starts in the text."""
    barred = protected_tokens(doc)
    barred.update(t.i for t in doc if not t.is_alpha or protected.overlaps(offset + t.idx, offset + t.idx + len(t)))
    words = [token.lower_ for token in doc]
    names = tuple(zip(words, (token.lemma_.lower() for token in doc), strict=True))
    first = 0
    while first < len(words):
        free = next((size for size in range(_LONGEST_PHRASE) if first + size in barred), _LONGEST_PHRASE)
        step = 1
        for size in range(min(free, len(words) - first), 0, -1):
            readings = lexicon.readings.get(" ".join(words[first : first + size]))
            if readings and (slot := _slot(doc[first : first + size], offset, names, readings, lexicon)):
                yield slot
                step = size
                break
        first += step


def options(slot: Slot, lexicon: Lexicon, backward: bool = True) -> list[Option]:
    """What the word could become and, with `backward`, what it could have come from."""
    found: dict[str, Option] = {}
    for pair, other, word in _usable(slot, lexicon, backward):
        lemma, cased, leaving, arriving = found.get(other) or (other, cased_like(slot.word, word), None, None)
        if pair.lemma == slot.lemma:
            found[other] = Option(lemma, cased, leaving or pair, arriving)
        else:
            found[other] = Option(lemma, cased, leaving, arriving or pair)
    return list(found.values())


def _usable(slot: Slot, lexicon: Lexicon, backward: bool) -> Iterator[tuple[Pair, str, str]]:
    nearest = nearest_words(slot.left, slot.right)
    before_pronoun = slot.pos[0] == "v" and not slot.tags.isdisjoint(_OBJECT_PRONOUNS)
    for pos in slot.pos:
        for pair, other, word, besides in _lines(slot.lemma, pos, slot.form if pos in "nv" else UNINFLECTED, lexicon):
            if not backward and pair.lemma != slot.lemma:
                break
            if (pair.when and not pair.condition.holds(slot.tags)) or (before_pronoun and other.endswith(_PARTICLES)):
                continue  # The second rules out "set up it".
            if besides.isdisjoint(nearest) or not lexicon.in_fixed_phrase((other, word), slot.left, slot.right):
                yield pair, other, word


@cache
def _lines(lemma: str, pos: str, form: str, lexicon: Lexicon) -> list[tuple[Pair, str, str, frozenset[str]]]:
    """The lines from a lemma and then to it, each with the other lemma, its spelling and what it is fixed beside."""
    lines = []
    for pair in (*lexicon.leaving.get((lemma, pos), ()), *lexicon.arriving.get((lemma, pos), ())):
        other = pair.substitute if pair.lemma == lemma else pair.lemma
        if word := lexicon.spell(other, pos, form):
            lines.append((pair, other, word, _fixed_beside(other, word, lexicon)))
    return lines


@cache
def _fixed_beside(lemma: str, word: str, lexicon: Lexicon) -> frozenset[str]:
    """Many lines lead to one word, and share this."""
    return lexicon.fixed_beside(lemma, word)


def frame_of(slot: Slot) -> str:
    return next((frame for frame in FRAMES if frame in slot.tags), "")


def _slot(span: Span, offset: int, names: Neighbours, readings: list[Reading], lexicon: Lexicon) -> Slot | None:
    fitting = [reading for reading in readings if _agrees(reading, span)]
    if not fitting or not _is_plainly_cased(span) or ends_in_clitic(span):
        return None
    left, right = context.neighbours(names, span.start, span.end)
    own = (span.text.lower(), *(reading.lemma for reading in fitting))
    if lexicon.in_fixed_phrase(own, left, right) or _cuts_fixed_phrase(span, names, lexicon):
        return None
    for reading in sorted(fitting, key=lambda reading: "nvarx".index(reading.pos)):
        head = context.head_of(span, reading.pos)
        if is_term_part(head) or (reading.pos == "v" and context.has_loose_particle(span)):
            return None
        shared = (other.pos for other in fitting if other.lemma == reading.lemma and other.pos in "arx")
        objects = (child for child in head.children if child.dep_ == "dobj")
        slot = Slot(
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
        if any(_usable(slot, lexicon, backward=True)):
            return slot
    return None


def _agrees(reading: Reading, span: Span) -> bool:
    if reading.pos in "nv":
        head = context.head_of(span, reading.pos)
        tag = "VB" if head.tag_ == "VBP" else head.tag_
        return _POS.get(head.pos_) == reading.pos and tag == reading.form and head.dep_ not in ("aux", "auxpass")
    return reading.pos == "x" or len(span) > 1 or _POS.get(span[0].pos_) == reading.pos


def _is_plainly_cased(span: Span) -> bool:
    """Lower case, or capitalised only because it opens a sentence that is no title."""
    if span.text.islower():
        return True
    if not span.text[1:].islower():
        return False
    before = span.doc[max(0, span.start - 1) : span.start].text
    following = span.doc[span.end : span.end + 1]
    in_title = following.text[:1].isupper() and following.text != "I" and following[0].pos_ != "PROPN"
    return not before[-1:].isalnum() and before != "," and not in_title


def ends_in_clitic(span: Span) -> bool:
    """The parser splits "everyone's" and "gonna", but their halves cannot change alone."""
    doc = span.doc
    joined_after = not span[-1].whitespace_ and span.end < len(doc) and doc[span.end].text[-1].isalpha()
    return joined_after or (span.start > 0 and not doc[span.start - 1].whitespace_ and doc[span.start - 1].is_alpha)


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
