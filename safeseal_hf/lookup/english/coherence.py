"""The key-free rules that keep edits right together: no echo, no overuse, one spelling, and one name for one thing."""

import re
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ...text.language import FUNCTION_WORDS
from ..reader import ReadText, Word
from ..sites import ParsedSite
from ..table import REFERENT_REACH, fellows_of, within_reach
from .dialect import is_american_spelling, is_british
from .research import is_research_word, reports_research
from .table import EnglishCandidate, EnglishSite

MOST_USES = 4
USE_REACH = 1_500
_ECHO_REACH = 18
_FUNCTION_WORD_REACH = 4
_CONTRAST_REACH = 4
_NEGATING = ("un", "in", "im", "il", "ir", "non", "dis")
_STEM = 6
_ENDING = re.compile(r"(?<=\w{4})(?:[ae]nce|ment|ness|ing|ion|ive|ful|ly|e[drn]?)$")


def referent_of(site: ParsedSite) -> str | None:
    """The thing that a site names: a noun, or an adjective with the noun that follows it. Otherwise None."""
    if site.is_noun:
        return site.lemma
    return f"{site.lemma} {site.partner}" if "a" in site.pos and "attr" in site.tags else None


class Usage:
    """Where each word stands in a text, counted in words."""

    def __init__(self) -> None:
        self._stems: dict[str, list[int]] = defaultdict(list)
        self._uses: dict[str, list[int]] = defaultdict(list)
        self._nouns: dict[str, list[int]] = defaultdict(list)

    def add(self, lemma: str, position: int, is_noun: bool, counts: bool = True) -> None:
        """Records a word. `counts` is false for a function word in a role that no edit could have given it."""
        for stem in _stems(lemma):
            insort(self._stems[stem], position)
        if counts:
            insort(self._uses[lemma], position)
        if is_noun:
            insort(self._nouns[lemma], position)

    def crowds(self, lemma: str, site: EnglishSite) -> bool:
        """Whether `lemma` at this site would echo a word nearby, merge two nouns, or be one use too many."""
        reach = _FUNCTION_WORD_REACH if lemma in FUNCTION_WORDS else _ECHO_REACH
        if any(_stands_near(self._stems[stem], site, reach) for stem in _stems(lemma)):
            return True
        if site.parsed.is_noun and self.nouns_near(lemma, site.position):
            return True
        return self.uses_before(lemma, site.position) >= MOST_USES

    def stands_beside(self, lemma: str, site: EnglishSite) -> bool:
        """Whether the content word `lemma` stands within a few words of the site.

        An author who sets a word beside its synonym is telling them apart: "quick without being fast".
        """
        return lemma not in FUNCTION_WORDS and _stands_near(self._uses[lemma], site, _CONTRAST_REACH)

    def meets_its_opposite(self, lemma: str, site: EnglishSite) -> bool:
        """Whether `lemma` stands near the site with a negating prefix added or removed.

        In "complete or incomplete" the two words are a pair, which no edit may break or make.
        """
        forms = (lemma.removeprefix(start) if lemma.startswith(start) else start + lemma for start in _NEGATING)
        return any(_stands_near(self._uses.get(form, []), site, _ECHO_REACH) for form in forms)

    def uses_before(self, lemma: str, position: int) -> int:
        uses = self._uses[lemma]
        return bisect_left(uses, position) - bisect_left(uses, position - USE_REACH)

    def uses_around(self, lemma: str, position: int) -> int:
        return len(_near(self._uses[lemma], position, USE_REACH))

    def nouns_near(self, lemma: str, position: int) -> int:
        return len(_near(self._nouns[lemma], position, REFERENT_REACH))


def _usage_of(words: Sequence[Word], sites: Sequence[EnglishSite]) -> Usage:
    usage = Usage()
    at_site = {site.position: site for site in sites}
    for position, word in enumerate(words):
        if site := at_site.get(position):
            usage.add(site.lemma, position, site.parsed.is_noun)
        else:
            usage.add(word.lemma, position, word.is_noun, counts=word.lemma not in FUNCTION_WORDS)
    return usage


class Coherence:
    """Applies this module's rules to the sites of one text."""

    def __init__(self, text: ReadText, sites: Sequence[EnglishSite]) -> None:
        self._usage, self._british = _usage_of(text.words, sites), is_british(text.clean.text)
        self._is_research = reports_research(text.clean.text)

    def applied(self, sites: Sequence[EnglishSite]) -> list[EnglishSite]:
        """Drops the candidates that clash, and gives each its least fit among the sites that share a referent."""
        sites = [self.without_clashes(site) for site in sites]
        return [_with_shared_fits(*one, self._usage) for one in zip(sites, fellows_of(sites), strict=True)]

    def without_clashes(self, site: EnglishSite, spared: str | None = None) -> EnglishSite:
        """The site without the candidates that break a rule, or with none if its word must stay.

        `spared` is the lemma that an edit has just replaced here, which must not count as a clash.
        """
        others = [candidate for candidate in site.candidates if candidate.lemma != spared]
        if self._is_exact(site.lemma, site) or any(self._usage.stands_beside(other.lemma, site) for other in others):
            return replace(site, candidates=())
        return replace(site, candidates=tuple(c for c in site.candidates if c.lemma == spared or self._fits(c, site)))

    def _fits(self, candidate: EnglishCandidate, site: EnglishSite) -> bool:
        return not (
            self._usage.crowds(candidate.lemma, site)
            or self._is_exact(candidate.lemma, site)
            or (self._british and is_american_spelling(candidate.word))
        )

    def _is_exact(self, lemma: str, site: EnglishSite) -> bool:
        """Whether the word says something here that its synonyms do not, and so may neither go nor come."""
        return (self._is_research and is_research_word(lemma)) or self._usage.meets_its_opposite(lemma, site)


def _with_shared_fits(site: EnglishSite, fellows: list[EnglishSite], usage: Usage) -> EnglishSite:
    """Keeps the candidates that all sites of the referent have, each at its least fit.

    None stays if the noun also stands nearby where it cannot change, or if there are too many such sites.
    """
    named_elsewhere = site.parsed.is_noun and usage.nouns_near(site.lemma, site.position) > len(fellows)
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
    """The stems by which a lemma echoes others, as "guide" does "guidance".

    A phrase echoes by its content words, or whole if it has none.
    """
    return {_ENDING.sub("", word)[:_STEM] for word in lemma.split() if word not in FUNCTION_WORDS} or {lemma}


def _stands_near(positions: list[int], site: EnglishSite, reach: int) -> bool:
    """Whether any of the positions is within `reach` words of the site, its own words aside."""
    own = range(site.position, site.position + site.lemma.count(" ") + 1)
    return any(at not in own for at in _near(positions, site.position, reach))


def _near(positions: list[int], centre: int, reach: int) -> list[int]:
    return positions[within_reach(positions, centre, reach)]
