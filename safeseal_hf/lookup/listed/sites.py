"""The sites that a language's classes give, and the neighbours that may change places."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ...text.edits import PlannedEdit, Replacement
from ...text.language import ANY_FUNCTION_WORDS
from ...text.spelling import cased_like
from .language import LETTERS, Reading
from .prose import Prose
from .rules import Member

_ECHO_REACH, _NOUN_REACH = 90, 1_500
_STEM = 5
_OPENING = re.compile(r"(?:\A[ \t>*+•-]*(?:\w{1,3}[.)] +)?|[.!?:…][\"“”»)* ]* |[¿¡(]| [-–—] )\Z")
_CAPITAL_AFTER, _CAPITAL_BEFORE = re.compile(r" ?([^\W\d_])"), re.compile(r"(?<![\w'])([^\W\d_])[\w-]* \Z")


class ListedCandidate(NamedTuple):
    """Another member of a site's class."""

    lemma: str
    word: str
    fit: float
    back_fit: float
    """The same for the edit from it to the site's word."""
    share: float
    """The chance that an author would write it, rather than the site's word."""
    replacement: Replacement


@dataclass(frozen=True, slots=True)
class ListedSite:
    """A row of the table that comes from a word list. Offsets are those of the text as given."""

    start: int
    end: int
    lemma: str
    position: int
    """How many words come before it."""
    referent: str | None
    """For a noun, what all its forms begin with."""
    candidates: tuple[ListedCandidate, ...] = field(repr=False)


class Match(NamedTuple):
    start: int
    end: int
    readings: list[Reading]
    """Those of each class that holds here."""


def matches_in(prose: Prose, settled: int = 0) -> Iterator[Match]:
    """From left to right, the longest phrase at each place of the sentences that reach beyond `settled`."""
    text, done = prose.text, 0
    for word in (word for span in prose.paragraphs_beyond(settled) for word in LETTERS.finditer(text, *span)):
        start = word.start()
        readings = prose.language.readings.get(word[0].lower(), ()) if start >= done else ()
        if held := [reading for reading in readings if _holds(reading, prose, start)]:
            done = start + max(len(reading.written) for reading in held)
            yield Match(start, done, [reading for reading in held if start + len(reading.written) == done])


def site_at(match: Match, prose: Prose, position: int) -> ListedSite | None:
    first = match.readings[0]
    own = first.rule.members[first.member]
    candidates = {one.word: one for reading in reversed(match.readings) for one in candidates_at(match, reading, prose)}
    if not candidates:
        return None
    lemma, referent = prose.language.lemma(own.forms[0]), _root(own) if first.rule.noun else None
    return ListedSite(*prose.source_range(*match[:2]), lemma, position, referent, tuple(candidates.values()))


def swaps_in(prose: Prose, settled: int = 0) -> Iterator[tuple[str, PlannedEdit]]:
    """Each with the name of its rule."""
    paragraphs = prose.paragraphs_beyond(settled)
    for rule in prose.language.rules.swaps:
        for pair in (pair for span in paragraphs for pair in rule.pattern.finditer(prose.text, *span)):
            start, end = pair.start("first"), pair.end("second")
            context = prose.context(start, end)
            if _has_name_or_number(start, end, prose):
                continue
            if not prose.is_free(start, end) or (_OPENING.search(context.left) and pair["first"][0].isupper()):
                continue
            between = prose.language.joints.joined(pair["between"], pair["first"])
            is_swapped = between and pair["first"] != pair["second"] and rule.holds_in(context)
            if is_swapped and (change := prose.replacement(start, end, f"{pair['second']}{between}{pair['first']}")):
                yield rule.name, PlannedEdit((change,), rule.risk / 100)


def _has_name_or_number(start: int, end: int, prose: Prose) -> bool:
    """Whether the words hold a digit or a capital. Where all nouns have a capital, a first letter does not count."""
    words, skipped = prose.text[start:end].split(), int(prose.language.rules.capital_nouns)
    return any(letter.isdigit() or letter.isupper() for word in words for letter in word[skipped:])


def _holds(reading: Reading, prose: Prose, start: int) -> bool:
    written, end = reading.written, start + len(reading.written)
    found = prose.text[start:end]
    if found[1:] != written[1:] or found not in (written, cased_like("A", written)) or not prose.is_free(start, end):
        return False
    context = prose.context(start, end)
    if found[0].isupper():
        opens = bool(_OPENING.search(context.left))
        if (found != written and not opens) or _is_in_name(context.left, context.right, found == written, prose):
            return False
        context = context._replace(opens=opens)
    return reading.rule.holds_in(context)


def _is_in_name(left: str, right: str, is_noun: bool, prose: Prose) -> bool:
    """Whether a capitalised word stands beside another, as in "Nuevo México" or "Deutsche Bank"."""
    if prose.language.rules.capital_nouns and not is_noun:
        return False
    before, after = _CAPITAL_BEFORE.search(left), _CAPITAL_AFTER.match(right)
    follows_one = before and before[1].isupper() and not _OPENING.search(left[: before.start()])
    return bool(follows_one or (after and after[1].isupper()))


def candidates_at(match: Match, reading: Reading, prose: Prose) -> Iterator[ListedCandidate]:
    """The other members of a match's class. None that stands nearby is put in, and a noun that recurs has none."""
    (start, end, _), rule, text = match, reading.rule, prose.text
    own, old, reach = rule.members[reading.member], text[start:end], _NOUN_REACH if rule.noun else _ECHO_REACH
    around = f"{text[max(0, start - reach) : start]}\n{text[end : end + reach]}".lower()
    for other in rule.members:
        form = other.forms[reading.form]
        new = cased_like(old, form) if not old.startswith(reading.written) else form
        if (
            other is own
            or _letters(new) == _letters(old)
            or (rule.noun and (_root(own) in around or _root(other) in around))
        ):
            continue
        fit = max(0.0, 1 - own.out_of - other.into) * (not _echoes(new, old, around))
        back_fit = max(0.0, 1 - other.out_of - own.into) * (not _echoes(old, new, around))
        if (fit or back_fit) and (change := prose.replacement(start, end, new)):
            share = (other.seen + 1) / (other.seen + own.seen + 2)
            yield ListedCandidate(prose.language.lemma(other.forms[0]), new, fit, back_fit, share, change)


def _echoes(new: str, old: str, around: str) -> bool:
    """Whether a word that the edit brings in stands nearby already, in some form."""
    words = set(LETTERS.findall(new.lower())) - set(LETTERS.findall(old.lower())) - ANY_FUNCTION_WORDS
    return any(
        word[: max(_STEM, len(word) - 3)] in around if len(word) >= _STEM else re.search(rf"\b{word}\b", around)
        for word in words
        if len(word) > 2
    )


def _letters(phrase: str) -> str:
    """A phrase's letters. A seal sees nothing else, so "so dass" for "sodass" would be an edit in vain."""
    return "".join(LETTERS.findall(phrase.casefold()))


def _root(member: Member) -> str:
    """What the singular and the plural of a noun begin with, as a rule."""
    noun = max(LETTERS.findall(member.forms[0].lower()), key=len)
    return str(noun[: max(_STEM, len(noun) - 2)])
