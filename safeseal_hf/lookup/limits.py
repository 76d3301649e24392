"""What the caller and the text's own characters allow at each site."""

import re
from dataclasses import replace

from ..models.encoder import Encoder
from ..text.edits import PlannedEdit
from ..text.request import Request, requested_spans
from ..text.spans import Spans
from .english.cautions import Cautions
from .english.grammar.risks import risk_of
from .english.lexicon import FORMS, load_lexicon
from .reader import ParsedText
from .replacements import replacement_for
from .table import C, Candidate, LookupTable, Site, fellows_of

_UNSAFE_SIDE = re.compile(r"\t|  |\d\Z")
"""Before a rewording: a column's gap, or a number that a new full stop would make a list's."""
_MOST_REWORDING_RISK = 0.12
_COLUMN = re.compile(r" ?\t|  ")


def allowed_sites(request: Request, table: LookupTable[C]) -> list[Site[C]]:
    """The table's sites, each without the candidates that may not be put in."""
    text = request.text
    protected = _out_of_bounds(request)
    idioms = load_lexicon().idioms
    cautions = Cautions(table.text.clean.text)
    site_ends = {site.end for site in table.sites}

    def is_held(site: Site[C]) -> bool:
        # A word that cleaning had to mend cannot be replaced without losing characters.
        mended = text[site.start : site.end] != site.parsed.word
        # In a stream a noun may come again where its new name cannot stand, and the thing would have two.
        may_recur = request.may_go_on and site.referent is not None and site.parsed.is_noun
        if mended or may_recur or site.lemma in idioms:
            return True
        return protected.overlaps(site.start, site.end) or _names_in(site, request.prompt.words)

    def is_allowed(site: Site[C], candidate: Candidate) -> bool:
        if cautions.forbid(site.parsed.start, site.lemma, candidate.lemma):
            return False
        change = replacement_for(text, site, candidate)
        if change is None or protected.overlaps(*change[:2]):
            return False
        if site.start - 1 in site_ends and change[0] < site.start:  # Its article ends another site: "a bit of a".
            return False
        word = candidate.word.lower()
        wordings = (candidate.lemma, word, change[2].lower(), *candidate.lemma.split(), *word.split())
        return not any(one in idioms for one in wordings) and not request.limits.bans(candidate.lemma, change[2])

    return [
        replace(site, candidates=())
        if any(map(is_held, fellows))
        else replace(
            site,
            candidates=tuple(c for c in site.candidates if c.fit and all(is_allowed(f, c) for f in fellows)),
        )
        for site, fellows in zip(table.sites, fellows_of(table.sites), strict=True)
    ]


def allowed_rewordings(request: Request, parsed: ParsedText, encoder: Encoder) -> list[PlannedEdit]:
    """The edits of grammar that the caller and the kind of text allow, in order. They may overlap."""
    text, clean, edits = request.text, parsed.clean, []
    protected, cautions = _out_of_bounds(request), Cautions(clean.text)
    for one in sorted(one for block in parsed.blocks for one in block.rewordings):
        start, end = clean.source_range(one.start, one.end)
        is_plain = text[start:end] == clean.text[one.start : one.end]
        if not is_plain or _UNSAFE_SIDE.search(text, max(0, start - 2), start) or _COLUMN.match(text, end):
            continue
        if not (request.limits.bans(one.text) or protected.overlaps(start, end) or cautions.forbid_rewording(one.kind)):
            edits.append(PlannedEdit(((start, end, one.text),), risk_of(one, clean.text, encoder)))
    return [edit for edit in edits if edit.risk <= _MOST_REWORDING_RISK]


def _out_of_bounds(request: Request) -> Spans:
    """What no English edit may touch: the caller's spans, or the whole text if they name another language."""
    return requested_spans(request) if request.limits.language in (None, "en") else Spans([(0, len(request.text))])


def playing_sites(request: Request, table: LookupTable[C], least_fit: float, fewest: int = 1) -> list[Site[C]]:
    """The allowed sites that keep at least `fewest` candidates at this fit, with those candidates alone."""
    sites = (
        replace(site, candidates=tuple(c for c in site.candidates if c.fit >= least_fit))
        for site in allowed_sites(request, table)
    )
    return [site for site in sites if len(site.candidates) >= fewest]


def _names_in(site: Site[C], words: frozenset[str]) -> bool:
    """Whether the site is a noun that the prompt uses: the reply keeps the user's name for a thing."""
    if not words or not site.parsed.is_noun:
        return False
    forms = (load_lexicon().spell(site.lemma, "n", form) for form in FORMS["n"])
    return not words.isdisjoint((site.lemma, site.parsed.word.lower(), *forms))
