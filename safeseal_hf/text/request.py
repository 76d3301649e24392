"""A text to mark, with what its caller says about it: the prompt, terms to keep and words to avoid."""

import re
import threading
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeGuard

from cachetools import LRUCache, cached

from ..errors import InputError, InputTypeError
from ..inputs import MAX_CHARACTERS
from .protection.markdown import fenced_code
from .protection.requested import CopyIndex, continued_ranges, copied_ranges, term_ranges, words_of
from .spans import Range, Spans

Protect = str | re.Pattern[str] | Iterable[str | re.Pattern[str]]
NeverUse = str | Iterable[str]
JsonFields = str | Iterable[str]
_drawn = cached(LRUCache[Hashable, tuple[Any, ...]](64), condition=threading.Condition())(tuple)
"""An iterator gives its terms once, but `datasets.map` passes the same one with every batch, to several threads."""

_LANGUAGE_TAG = re.compile(r"([A-Za-z]{2})(?:[-_][A-Za-z0-9]{2,8}){0,3}")

Prompt = str | Iterable[Mapping[str, object]]


@dataclass(frozen=True)
class Limits:
    protect: tuple[str | re.Pattern[str], ...] = ()
    never_use: tuple[str, ...] = ()
    language: str | None = None
    """The one language to mark. None leaves each paragraph's to be recognised."""
    json_fields: tuple[str, ...] = ()
    """If the text is JSON, the names of the values to mark."""

    def plus(
        self,
        protect: Protect | None = None,
        never_use: NeverUse | None = None,
        language: str | None = None,
        json_fields: JsonFields | None = None,
    ) -> "Limits":
        return Limits(
            (*self.protect, *_checked("protect", protect, patterns=True)),
            (*self.never_use, *(" ".join(str(word).lower().split()) for word in _checked("never_use", never_use))),
            self.language if language is None else checked_language(language),
            (*self.json_fields, *map(str, _checked("json_fields", json_fields))),
        )

    def bans(self, *wordings: str) -> bool:
        """Whether one of these holds a term of `never_use`, as whole words."""
        if not self.never_use:
            return False
        put_in = " | ".join(map(_spaced, wordings))
        return any(_spaced(term) in put_in for term in self.never_use)


@lru_cache(4_096)
def _spaced(wording: str) -> str:
    return f" {' '.join(words_of(wording))} "


@dataclass(frozen=True)
class Request:
    """A text to mark, and what the caller said about it."""

    text: str
    limits: Limits = Limits()
    prompt: CopyIndex = field(default_factory=CopyIndex)
    lead: str = ""
    """Text that stands directly before it, as a prompt does before its continuation."""
    settled: int = 0
    """How much of the text a stream has given out already."""
    may_go_on: bool = False
    kept: tuple[Range, ...] = ()
    """Parts that must stay as they are, such as passages that are sealed already."""
    marks_json_prose: bool = False
    """Whether a JSON text's values of plain prose are marked, where the limits name none."""
    length_limits: tuple[int, ...] = ()
    """Lengths that no JSON value may grow past."""


def requested_spans(request: Request) -> Spans:
    """What the caller protects, and what a stream has given out."""
    text = request.text
    # Prose that repeats a code block's words, such as its output, must go on matching it.
    code = CopyIndex("\n".join(text[start:end] for start, end in fenced_code(text).ranges))
    return Spans(
        [
            (0, request.settled),
            *request.kept,
            *term_ranges(text, request.limits.protect, request.may_go_on),
            *copied_ranges(text, [request.prompt, code]),
            *(continued_ranges(text, request.lead) if request.lead else ()),
        ]
    )


def checked_language(tag: object) -> str:
    """The language of a tag such as "de" or "pt-BR", whether or not it can be marked."""
    if not isinstance(tag, str) or not (match := _LANGUAGE_TAG.fullmatch(tag.strip())):
        raise InputError('language must be an ISO 639-1 code such as "en", "de", "es" or "fr", or None.')
    return match[1].lower()


def prompt_text(prompt: object) -> str:
    """All the text in a prompt: a string, or chat messages with plain or multi-part content."""
    if prompt is None or isinstance(prompt, str):
        text = prompt or ""
    elif _is_array(prompt) and all(isinstance(message, Mapping) for message in prompt):
        text = "\n".join(_content(message.get("content")) for message in prompt)
    else:
        raise InputTypeError(f"prompt must be a str or a list of chat messages, not {type(prompt).__name__}.")
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"The prompt has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}.")
    return text


def _is_array(value: object) -> TypeGuard[Collection[Any]]:
    """Ray hands a list over as a NumPy array."""
    return isinstance(value, Collection) and not isinstance(value, (str, bytes, bytearray, Mapping))


def _content(content: object) -> str:
    if _is_array(content):
        return "\n".join(_content(part.get("text") if isinstance(part, Mapping) else part) for part in content)
    return content if isinstance(content, str) else ""


def _checked(name: str, terms: object, patterns: bool = False) -> list[str | re.Pattern[str]]:
    if terms is None:
        return []
    terms = _drawn(terms) if isinstance(terms, Iterator) and isinstance(terms, Hashable) else terms
    items: list[Any] = list(terms) if isinstance(terms, Iterable) and not isinstance(terms, (str, bytes)) else [terms]
    for item in items:
        if not (isinstance(item, str) or (patterns and isinstance(item, re.Pattern) and isinstance(item.pattern, str))):
            kinds = "strings or compiled text patterns" if patterns else "strings"
            raise InputTypeError(f"{name} takes {kinds}, not {type(item).__name__}.")
        if isinstance(item, str) and not item.strip():
            raise InputError(f"{name} holds an empty term.")
    return items
