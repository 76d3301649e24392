"""The key-free rules that keep edits right together: no echo, no overuse, one spelling, and one name for one thing."""

import re
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from .dialect import is_american_spelling, is_british
from .language import FUNCTION_WORDS
from .reader import ReadText, Word
from .research import is_research_term, reports_research
from .slots import Slot
from .table import Candidate, Site

TERM_REACH = 200
MOST_USES = 4
USE_REACH = 1_500
_ECHO_REACH = 18
_FUNCTION_WORD_REACH = 4
_CONTRAST_REACH = 4
_NEGATING = ("un", "in", "im", "il", "ir", "non", "dis")
_STEM = 6
_ENDING = re.compile(r"(?<=\w{4})(?:[ae]nce|ment|ness|ing|ion|ive|ful|ly|e[drn]?)$")


def term_of(slot: Slot) -> str | None:
    if slot.is_noun:
        return slot.lemma
    return f"{slot.lemma} {slot.partner}" if "a" in slot.pos and "attr" in slot.tags else None


class Usage:
    """Where each word stands in a text, counted in words."""

    def __init__(self) -> None:
        self._stems: dict[str, list[int]] = defaultdict(list)
        self._uses: dict[str, list[int]] = defaultdict(list)
        self._nouns: dict[str, list[int]] = defaultdict(list)

    def add(self, lemma: str, position: int, is_noun: bool, counts: bool = True) -> None:
        """`counts` is false for a function word in a role that no edit could have given it."""
        for stem in _stems(lemma):
            insort(self._stems[stem], position)
        if counts:
            insort(self._uses[lemma], position)
        if is_noun:
            insort(self._nouns[lemma], position)

    def crowds(self, lemma: str, site: Site) -> bool:
        """Whether `lemma` at this site would echo a word nearby, merge two nouns, or be one use too many."""
        reach = _FUNCTION_WORD_REACH if lemma in FUNCTION_WORDS else _ECHO_REACH
        if any(_stands_near(self._stems[stem], site, reach) for stem in _stems(lemma)):
            return True
        if site.place.slot.is_noun and self.nouns_near(lemma, site.position):
            return True
        return self.uses_before(lemma, site.position) >= MOST_USES

    def stands_beside(self, lemma: str, site: Site) -> bool:
        """An author who sets a word beside its synonym is telling them apart: "quick without being fast"."""
        return lemma not in FUNCTION_WORDS and _stands_near(self._uses[lemma], site, _CONTRAST_REACH)

    def meets_its_opposite(self, lemma: str, site: Site) -> bool:
        """In "complete or incomplete" the two words are a pair, which no edit may break or make."""
        forms = (lemma.removeprefix(start) if lemma.startswith(start) else start + lemma for start in _NEGATING)
        return any(_stands_near(self._uses.get(form, []), site, _ECHO_REACH) for form in forms)

    def uses_before(self, lemma: str, position: int) -> int:
        uses = self._uses[lemma]
        return bisect_left(uses, position) - bisect_left(uses, position - USE_REACH)

    def uses_around(self, lemma: str, position: int) -> int:
        return len(_near(self._uses[lemma], position, USE_REACH))

    def nouns_near(self, lemma: str, position: int) -> int:
        return len(_near(self._nouns[lemma], position, TERM_REACH))


def _usage_of(words: Sequence[Word], sites: Sequence[Site]) -> Usage:
    usage = Usage()
    at_site = {site.position: site for site in sites}
    for position, word in enumerate(words):
        if site := at_site.get(position):
            usage.add(site.lemma, position, site.place.slot.is_noun)
        else:
            usage.add(word.lemma, position, word.is_noun, counts=word.lemma not in FUNCTION_WORDS)
    return usage


class Coherence:
    """The rules as they apply in one text."""

    def __init__(self, text: ReadText, sites: Sequence[Site]) -> None:
        self._usage, self._british = _usage_of(text.words, sites), is_british(text.clean.text)
        self._is_research = reports_research(text.clean.text)

    def applied(self, sites: Sequence[Site]) -> list[Site]:
        """Drops the candidates that clash, and gives each site of a term the least fit that any of them has."""
        sites = [self.without_clashes(site) for site in sites]
        return [_with_shared_fits(*one, self._usage) for one in zip(sites, fellows_of(sites), strict=True)]

    def without_clashes(self, site: Site, spared: str | None = None) -> Site:
        others = [candidate for candidate in site.candidates if candidate.lemma != spared]
        if self._is_exact(site.lemma, site) or any(self._usage.stands_beside(other.lemma, site) for other in others):
            return replace(site, candidates=())
        return replace(site, candidates=tuple(c for c in site.candidates if c.lemma == spared or self._fits(c, site)))

    def _fits(self, candidate: Candidate, site: Site) -> bool:
        return not (
            self._usage.crowds(candidate.lemma, site)
            or self._is_exact(candidate.lemma, site)
            or (self._british and is_american_spelling(candidate.word))
        )

    def _is_exact(self, lemma: str, site: Site) -> bool:
        """Whether the word says something here that its synonyms do not, and so may neither go nor come."""
        return (self._is_research and is_research_term(lemma)) or self._usage.meets_its_opposite(lemma, site)


def fellows_of(sites: Sequence[Site]) -> list[list[Site]]:
    """For each site, the sites nearby that name the same term, itself among them."""
    by_term: dict[str | None, list[Site]] = defaultdict(list)
    for site in sites:
        by_term[site.term].append(site)
    positions = {term: [site.position for site in group] for term, group in by_term.items()}
    return [
        by_term[site.term][_window(positions[site.term], site.position, TERM_REACH)] if site.term else [site]
        for site in sites
    ]


def _with_shared_fits(site: Site, fellows: list[Site], usage: Usage) -> Site:
    named_elsewhere = site.place.slot.is_noun and usage.nouns_near(site.lemma, site.position) > len(fellows)
    if named_elsewhere or len(fellows) > MOST_USES:
        return replace(site, candidates=())
    if len(fellows) == 1:
        return site
    shared = []
    for candidate in site.candidates:
        twins = [other for fellow in fellows for other in fellow.candidates if other.lemma == candidate.lemma]
        if len(twins) == len(fellows):
            shared.append(candidate._replace(fit=min(t.fit for t in twins), back_fit=min(t.back_fit for t in twins)))
    return replace(site, candidates=tuple(shared))


def _stems(lemma: str) -> set[str]:
    """ "guide" echoes "guidance". A phrase echoes by its content words, or whole if it has none."""
    return {_ENDING.sub("", word)[:_STEM] for word in lemma.split() if word not in FUNCTION_WORDS} or {lemma}


def _stands_near(positions: list[int], site: Site, reach: int) -> bool:
    """The site's own words do not count."""
    own = range(site.position, site.position + site.lemma.count(" ") + 1)
    return any(at not in own for at in _near(positions, site.position, reach))


def _window(positions: list[int], centre: int, reach: int) -> slice:
    return slice(bisect_left(positions, centre - reach), bisect_right(positions, centre + reach))


def _near(positions: list[int], centre: int, reach: int) -> list[int]:
    return positions[_window(positions, centre, reach)]
