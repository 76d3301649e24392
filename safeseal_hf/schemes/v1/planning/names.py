"""One name for one thing: once a stream has changed a referent's word, later mentions change in the same way."""

from collections.abc import Sequence
from dataclasses import replace

from ....lookup.english.table import EnglishCandidate, EnglishSite, EnglishTable
from ....lookup.limits import allowed_sites
from ....lookup.replacements import with_winners
from ....text.edits import Edit
from ....text.request import Request

_REMEMBERED_REFERENTS = 16


class Names:
    """Remembers the new lemma of each referent that a stream has changed lately."""

    def __init__(self) -> None:
        self._new_lemmas: dict[str, str] = {}

    def note(self, table: EnglishTable, edits: Sequence[Edit]) -> None:
        """Records which referents got a new lemma from `edits`, which were made to the table's text."""
        sites = {site.end: site for site in table.sites}
        for edit in edits:
            if (site := sites.get(edit.end)) and site.referent:
                put_in = (c for c in _unfiltered(site) if f" {edit.replacement}".endswith(f" {c.word}"))
                if longest := max(put_in, key=lambda candidate: len(candidate.word), default=None):
                    self._new_lemmas.pop(site.referent, None)
                    self._new_lemmas[site.referent] = longest.lemma
        self._new_lemmas = dict(list(self._new_lemmas.items())[-_REMEMBERED_REFERENTS:])

    def carried_on(self, request: Request, table: EnglishTable, least_fit: float) -> tuple[str, list[Edit]]:
        """The text with the remembered lemmas put in at new mentions, and those edits.

        Where the new word does not fit, or the old one is protected, the old one stays.
        """
        recurring = tuple(
            replace(site, referent=None, candidates=tuple(c for c in _unfiltered(site) if c.lemma == new))
            for site in table.sites
            if site.referent and site.start >= request.settled and (new := self._new_lemmas.get(site.referent))
        )
        sites = allowed_sites(request, replace(table, sites=recurring)) if recurring else []
        winners = {index: c for index, site in enumerate(sites) for c in site.candidates if c.fit >= least_fit}
        return with_winners(request.text, sites, winners)


def _unfiltered(site: EnglishSite) -> tuple[EnglishCandidate, ...]:
    """A site's candidates before the coherence rules, which would take the new word for an echo of itself."""
    candidates: tuple[EnglishCandidate, ...] = site.expectation.known[site.parsed.wording]
    return candidates
