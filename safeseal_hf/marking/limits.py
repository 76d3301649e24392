"""What the caller and the text's own characters allow at each site."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import InputError, InputTypeError
from ..lookup.changes import Change, changed
from ..lookup.coherence import fellows_of
from ..lookup.lexicon import FORMS, load_lexicon
from ..lookup.protection.code import fenced_code
from ..lookup.protection.requested import Source, continued_ranges, copied_ranges, term_ranges
from ..lookup.spans import Spans
from ..lookup.table import Candidate, LookupTable, Site
from ..schemes import MAX_CHARACTERS
from .results import Edit, apply_changes

_RECURRENCE_RISK = 0.08
"""That a noun in a stream comes again where its new name cannot stand."""

Protect = str | re.Pattern[str] | Iterable[str | re.Pattern[str]]
NeverUse = str | Iterable[str]
Prompt = str | Iterable[Mapping[str, object]]


@dataclass(frozen=True)
class Limits:
    protect: tuple[str | re.Pattern[str], ...] = ()
    never_use: tuple[str, ...] = ()

    def plus(self, protect: Protect | None, never_use: NeverUse | None) -> "Limits":
        return Limits(
            (*self.protect, *_checked("protect", protect, patterns=True)),
            (*self.never_use, *(" ".join(str(word).lower().split()) for word in _checked("never_use", never_use))),
        )


@dataclass(frozen=True)
class Request:
    """A text to mark, and what the caller said about it."""

    text: str
    limits: Limits = Limits()
    prompt: Source = field(default_factory=Source)
    lead: str = ""
    """Text that stands directly before it, as a prompt does before its continuation."""
    settled: int = 0
    """How much of the text a stream has given out already."""
    may_go_on: bool = False


def allowed_sites(request: Request, table: LookupTable) -> list[Site]:
    """The table's sites, each without the candidates that may not be put in."""
    text = request.text
    # Prose that repeats a code block's words, such as its output, must go on matching it.
    code = Source("\n".join(text[start:end] for start, end in fenced_code(text).ranges))
    protected = Spans(
        [
            (0, request.settled),
            *term_ranges(text, request.limits.protect, request.may_go_on),
            *copied_ranges(text, [request.prompt, code]),
            *(continued_ranges(text, request.lead) if request.lead else ()),
        ]
    )
    banned = set(request.limits.never_use)
    site_ends = {site.end for site in table.sites}

    def is_held(site: Site) -> bool:
        # A word that cleaning had to mend cannot be replaced without losing characters.
        mended = text[site.start : site.end] != site.place.slot.word
        return mended or protected.overlaps(site.start, site.end) or _names_in(site, request.prompt.words)

    def weighed(site: Site, candidate: Candidate) -> Candidate:
        may_recur = request.may_go_on and site.term is not None and site.place.slot.is_noun
        return candidate._replace(fit=candidate.fit - _RECURRENCE_RISK) if may_recur else candidate

    def is_allowed(site: Site, candidate: Candidate) -> bool:
        change = change_for(text, site, candidate)
        if change is None or protected.overlaps(*change[:2]):
            return False
        if site.start - 1 in site_ends and change[0] < site.start:  # Its article ends another site: "a bit of a".
            return False
        word = candidate.word.lower()
        return not banned & {candidate.lemma, word, change[2].lower(), *candidate.lemma.split(), *word.split()}

    return [
        replace(site, candidates=())
        if any(map(is_held, fellows))
        else replace(
            site,
            candidates=tuple(
                weighed(site, c) for c in site.candidates if c.fit and all(is_allowed(f, c) for f in fellows)
            ),
        )
        for site, fellows in zip(table.sites, fellows_of(table.sites), strict=True)
    ]


def change_for(text: str, site: Site, candidate: Candidate) -> Change | None:
    return changed(text, site.start, site.end, site.place.slot, candidate.word)


def with_winners(text: str, sites: Sequence[Site], winners: Mapping[int, Candidate]) -> tuple[str, list[Edit]]:
    changes = (change_for(text, sites[index], winners[index]) for index in sorted(winners))
    return apply_changes(text, filter(None, changes))


def prompt_text(prompt: object) -> str:
    """All the text in a prompt: a string, or chat messages with plain or multi-part content."""
    if prompt is None or isinstance(prompt, str):
        text = prompt or ""
    elif isinstance(prompt, (list, tuple)) and all(isinstance(message, Mapping) for message in prompt):
        text = "\n".join(_content(message.get("content")) for message in prompt)
    else:
        raise InputTypeError(f"prompt must be a str or a list of chat messages, not {type(prompt).__name__}.")
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"The prompt has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}.")
    return text


def _content(content: object) -> str:
    if isinstance(content, (list, tuple)):
        return "\n".join(_content(part.get("text") if isinstance(part, Mapping) else part) for part in content)
    return content if isinstance(content, str) else ""


def _names_in(site: Site, words: frozenset[str]) -> bool:
    """Whether the site is a noun that the prompt uses: the reply keeps the user's name for a thing."""
    if not words or not site.place.slot.is_noun:
        return False
    forms = (load_lexicon().spell(site.lemma, "n", form) for form in FORMS["n"])
    return not words.isdisjoint((site.lemma, site.place.slot.word.lower(), *forms))


def _checked(name: str, terms: object, patterns: bool = False) -> list[str | re.Pattern[str]]:
    if terms is None:
        return []
    items: list[Any] = list(terms) if isinstance(terms, Iterable) and not isinstance(terms, (str, bytes)) else [terms]
    for item in items:
        if not (isinstance(item, str) or (patterns and isinstance(item, re.Pattern) and isinstance(item.pattern, str))):
            kinds = "strings or compiled text patterns" if patterns else "strings"
            raise InputTypeError(f"{name} takes {kinds}, not {type(item).__name__}.")
        if isinstance(item, str) and not item.strip():
            raise InputError(f"{name} holds an empty term.")
    return items
