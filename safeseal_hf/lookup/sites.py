"""A site as the parser finds it, before any model has weighed its candidates."""

from typing import NamedTuple

from spacy.tokens import Span

Neighbours = tuple[tuple[str, str], ...]
"""The words on one side of a site, nearest first, each in lower case and as its lemma."""


class ParsedSite(NamedTuple):
    """A word or phrase that may change, with its grammar. Offsets are those of the clean text."""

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
        """Every field but the offsets, as a cache key."""
        return self[2:]


def ends_in_clitic(span: Span) -> bool:
    """Whether the span is joined to a token on either side, as the halves of "everyone's" and "gonna" are.

    The parser splits such words, but their halves cannot change alone.
    """
    doc = span.doc
    joined_after = not span[-1].whitespace_ and span.end < len(doc) and doc[span.end].text[-1].isalpha()
    return joined_after or (span.start > 0 and not doc[span.start - 1].whitespace_ and doc[span.start - 1].is_alpha)


class Rewording(NamedTuple):
    """An edit of grammar that the parse allows. No key ranks it, so only a seal can use it."""

    start: int
    end: int
    """Offsets in the clean text."""
    text: str
    kind: str
