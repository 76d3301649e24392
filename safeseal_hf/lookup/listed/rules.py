"""The format of a language's file, which `docs/languages.md` describes."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple, Self

from pydantic import BaseModel, ConfigDict, model_validator

UNGRADED = 8.0
"""The risk, in percent, of a rule that no label speaks of."""
_BRACES = re.compile(r"\{([^{}]*)\}")


def compiled(pattern: str) -> re.Pattern[str]:
    """A pattern that matches whole words, in any case. An empty one matches nothing."""
    return re.compile(rf"(?:(?<!\w)|(?!\w))(?:{pattern or '(?!)'})(?:(?!\w)|(?<!\w))", re.IGNORECASE | re.MULTILINE)


class Context(NamedTuple):
    """What stands around a place, within its line."""

    left: str
    right: str
    sentence: str
    opens: bool
    """Whether it has the capital of a sentence's first word."""


class Rule(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Conditional(Rule):
    """A rule that holds only in some contexts."""

    opens: bool | None = None
    after: str = ""
    not_after: str = ""
    before: str = ""
    not_before: str = ""
    within: str = ""
    not_within: str = ""

    @cached_property
    def conditions(self) -> list[tuple[str, re.Pattern[str], bool]]:
        """Each is a field of the context, a pattern, and whether that must be found there."""
        shapes = (
            ("left", r"(?:(?<!\w)|(?!\w))(?:{})[ *]*\Z", self.after, self.not_after),
            ("right", r"\A[ *]*(?:{})(?:(?!\w)|(?<!\w))", self.before, self.not_before),
            ("sentence", compiled("{}").pattern, self.within, self.not_within),
        )
        return [
            (field, re.compile(shape.format(pattern), re.IGNORECASE), is_needed)
            for field, shape, *patterns in shapes
            for pattern, is_needed in zip(patterns, (True, False), strict=True)
            if pattern
        ]

    def holds_in(self, context: Context) -> bool:
        return self.opens in (None, context.opens) and all(
            bool(pattern.search(getattr(context, field))) == is_needed for field, pattern, is_needed in self.conditions
        )


class Member(NamedTuple):
    """One word or phrase of a class."""

    forms: tuple[str, ...]
    """Each takes the place of the other members' form with the same index."""
    into: float
    out_of: float
    """The risks of putting it in and of taking it out, which add up for an edit. At 1 that is never done."""
    seen: int


class WordClass(Conditional):
    """Words or phrases that may replace one another."""

    words: str
    noun: bool = False
    seen: tuple[int, ...] = ()
    into: tuple[float, ...] = ()
    out_of: tuple[float, ...] = ()

    @cached_property
    def members(self) -> list[Member]:
        words = self.words.split("|")
        halves = (UNGRADED / 2,) * len(words)
        figures = zip(words, self.into or halves, self.out_of or halves, self.seen or (0,) * len(words), strict=True)
        return [
            Member(tuple(_forms(word.lstrip("+-"))), max(word[0] == "-", into / 100), max(word[0] == "+", out / 100), n)
            for word, into, out, n in figures
        ]

    @model_validator(mode="after")
    def _has_aligned_members(self) -> Self:
        if not re.fullmatch(r"[^|]+(?:\|[^|]+)+", self.words):
            raise ValueError(f"{self.words!r} needs two members or more")
        if len({len(member.forms) for member in self.members}) > 1:
            raise ValueError(f"The members of {self.words!r} differ in their number of forms")
        if not all(form[:1].isalpha() for member in self.members for form in member.forms):
            raise ValueError(f"Every form of {self.words!r} must begin with a letter")
        return self


def _forms(word: str) -> Iterator[str]:
    """Expands braces as a shell does, except that several pairs run side by side."""
    pieces = _BRACES.split(word)
    for choice in zip(*(options.split(",") for options in pieces[1::2]), strict=True) if pieces[1:] else [()]:
        yield "".join(fixed + chosen for fixed, chosen in zip(pieces[::2], (*choice, ""), strict=True))


class Swap(Conditional):
    """Two neighbours in a list that may change places."""

    name: str
    item: str
    between: str
    risk: float = UNGRADED

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        """It looks ahead, so that pairs may overlap. Case counts, since a capital tells a name or a noun."""
        item = rf"(?:{self.item})(?![\w'-])"
        return re.compile(rf"(?<![^\s('])(?=(?P<first>{item})(?P<between>{self.between})(?P<second>{item}))")


class Joint(Rule):
    """Small words whose form follows the sound after them."""

    pairs: tuple[tuple[str, str], ...]
    """The usual form and the other, each with any space that follows it."""
    before: str
    unsure: str = "(?!)"


class Caution(Rule):
    """In a text that has `when`, no edit takes out or puts in what has `avoid`."""

    when: str
    avoid: str


class Rules(Rule):
    name: str
    counted_words: int = 0
    """The length of the texts in which the classes' words were `seen`."""
    capital_nouns: bool = False
    protected: tuple[str, ...] = ()
    exact: tuple[str, ...] = ()
    never: tuple[str, ...] = ()
    joints: tuple[Joint, ...] = ()
    cautions: tuple[Caution, ...] = ()
    swaps: tuple[Swap, ...] = ()
    classes: tuple[WordClass, ...]
