"""Passages whose exact wording is the point: verse, warnings, obligations, dosing, labels and talk about words."""

import re
from collections.abc import Iterator

from ..segments import LIST_MARK, WORD, lines, paragraphs, sentences
from ..spans import Range, matches

_OBLIGATION = r"""
    shall | here(?:by|in|inafter|of|to|under) | there(?:of|to|under) | pursuant | indemnif\w+ | warrants\ that
    | (?-i:MUST|SHOULD|MAY) | bequeath\w* | my\ estate | you\ (?:agree|undertake|acknowledge)\ (?:not|to|that)
    | (?:party|parties|tenant|landlord|less(?:ee|or)|licens(?:ee|or)|buyer|seller|borrower|lender|employe[er]|contractor
        |supplier|vendor|customer|insurer|insured|recipient)\ (?:must|may\ not|agrees?\ to|undertakes?|is\ required)
    | this\ (?:agreement|contract|lease|licen[cs]e) | (?:reasonable|best)\ (?:efforts|endeavou?rs)
"""
_DOSING = r"""
    dos(?:e|es|age|ages|ing) | overdose | \d\ ?(?:mg|mcg|µg|iu) | milligrams? | insulin | inhalers? | suppositor\w+
    | (?:side|adverse)\ (?:effects?|reactions?|events?) | contraindicat\w+ | (?:once|twice|times)\ daily
    | (?:take|swallow|apply|inject|use)\ (?:\w+\ ){0,3}(?:tablets?|capsules?|pills?|puffs?|drops
        |ointment|medicines?|medications?)
    | if\ swallowed | out\ of\ (?:the\ )?reach\ of | poison\ (?:control|cent\w+)
"""
_ABOUT_WORDS = r"""
    (?<!other\ )(?<!spread\ )(?:the|these|those|both|two)\ (?:words?|phrases?|idioms?|spelling)(?!\ of\ mouth)
    | the\ (?:term|expression)(?!\ of) | synonym(?:s|ous)? | antonyms? | (?:past|present|future)\ (?:tense|participle)
    | plural | (?:pro)?nouns? | (?:ad)?verbs? | adjectives? | prepositions? | syllables? | rhymes? | anagrams?
    | (?:is|are)\ (?:spel(?:led|t)|pronounced) | translates?\ (?:as|to) | stands\ for | short\ for | opposite\ of
    | (?<!which\ )(?<!this\ )(?<!that\ )(?<!it\ )(?<!by\ )means\ (?:to\ )?\w+(?=[.,;])
    | means?\ (?:\w+\ )?the\ same | defined\ as
    | (?:word|term)\ for | way\ to\ say | proverb | as\ the\ saying | the\ (?:old\ )?(?:saying|adage|motto|slogan)
    | password\ is | silent\ [a-z] | (?:double|letter)\ [b-hj-z]
"""
_EXACT_SENTENCE = re.compile(rf"(?<![a-z])(?:{_OBLIGATION}|{_DOSING}|{_ABOUT_WORDS})\b", re.IGNORECASE | re.VERBOSE)
_WARNING = re.compile(
    r"\b(?:(?:Danger|Warning|Caution|Hazard|Poison)\**[:!]|DANGER|WARNING|CAUTION|[Cc]hoking hazard)\W{0,9}[^\r\n]*"
)
_PROHIBITION = re.compile(r"(?:[-*] |\d+\. )?(?:Do not|Never|Not (?:for|suitable))\b")
_SLASHED_VERSE = re.compile(r" / [^/]{12,80} / ")
# What a reply hands back to its reader: the rest of the line, or else the next line.
_HANDED_BACK = re.compile(
    r"\b(?:original|corrected|proofread|revised|edited|verbatim|translation|you (?:wrote|said|typed)"
    r"|your (?:text|sentence|paragraph|note|message)|not changed)\b[^.!?:\n]{0,30}:\W{0,9}[^\r\n]*",
    re.IGNORECASE,
)
_NAMED = re.compile(r"\b(?:titled|entitled|so-called|dubbed|termed|nicknamed|labell?ed)(?: [\w']+){1,7}")
_CALLED = re.compile(r"\b(?:called|named|known as|referred to as)(?: (?:an?|the))?(?: [\w']+){1,2}")
_LABEL = re.compile(r"(?:[^\s:]{1,30} ){0,2}[^\s:]{1,30}:(?!\S)")
_INGREDIENT = re.compile(r"[\d½¼¾⅓⅔][^.!?]{0,80}(?:\.\d[^.!?]{0,60})?$")
_OPTION = re.compile(r"[ \t]*\(?[A-E][.)][ \t]")
_BETWEEN_TAGS = re.compile(r"(?<=>)(?:[^\s<>]{1,30} ?){1,3}(?=</)")
_RECORD = re.compile(r"\w[,;\t]\w[^,;\t]*[,;\t]\w|\S\t\S[^\t]*\t\S")
_MARKUP = re.compile(r"[#`~<>{}|=$\\]|\*\*|:\s*$")
_SHORTEST_PROSE = 4
LONGEST_VERSE_LINE = 14


def exact_wording(text: str) -> Iterator[Range]:
    for span in sentences(text):
        if _EXACT_SENTENCE.search(text, *span) or _PROHIBITION.match(text, *span) or _SLASHED_VERSE.search(text, *span):
            yield span
    for pattern in (_WARNING, _HANDED_BACK, _NAMED, _CALLED, _BETWEEN_TAGS):
        yield from matches(pattern, text)
    yield from _labels(text)
    yield from _verse(text)


def _labels(text: str) -> Iterator[Range]:
    """Lines too short to be prose, ingredients, answer options, records, and the label before a colon."""
    for start, end in lines(text):
        mark = LIST_MARK.match(text, start, end)
        body = mark.end() if mark else start
        line = text[body:end].strip()
        if (
            len(line.split(None, _SHORTEST_PROSE)) < _SHORTEST_PROSE
            or _INGREDIENT.match(line)
            or (_OPTION.match(text, start, end) and len(line) < 120)
            or (_RECORD.search(line[:200]) and not re.search(r"\d,\d{3}", line[:200]))
        ):
            yield start, end
        elif label := _LABEL.match(text, body, end):
            yield label.span()


def _verse(text: str) -> Iterator[Range]:
    """Runs of short lines that are no list items, where a sentence runs on over a line's end or the ends rhyme."""
    for paragraph in paragraphs(text):
        run: list[Range] = []
        for start, end in [*paragraph, (0, 0)]:
            line = text[start:end]
            if 0 < len(line.split()) <= LONGEST_VERSE_LINE and not LIST_MARK.match(line) and not _MARKUP.search(line):
                run.append((start, end))
                continue
            if len(run) > 1 and _is_verse([text[slice(*span)].rstrip() for span in run]):
                yield run[0][0], run[-1][1]
            run = []


def _is_verse(stanza: list[str]) -> bool:
    ends = [(WORD.findall(line) or [""])[-1].lower() for line in stanza]
    rhymes = sum(
        any(end != later and end[-2:] == later[-2:] for later in ends[index + 1 : index + 3])
        for index, end in enumerate(ends)
    )
    if len(stanza) == 2:  # Else a heading and its first sentence would pass for a couplet.
        return bool(rhymes) or stanza[0].endswith(",") or stanza[1][0].islower()
    running_on = sum(line[-1] not in '.!?"”' for line in stanza[:-1])
    return 2 * running_on >= len(stanza) - 1 or 2 * rhymes >= len(stanza)
