"""One name for one thing: a term that a stream has changed is changed in the same way when it comes again."""

from collections.abc import Sequence
from dataclasses import replace

from ...lookup.table import Candidate, LookupTable, Site
from ..limits import Request, allowed_sites, with_winners
from ..results import Edit

_REMEMBERED_TERMS = 16


class Names:
    def __init__(self) -> None:
        self._new_lemmas: dict[str, str] = {}

    def note(self, table: LookupTable, edits: Sequence[Edit]) -> None:
        """`edits` are those made to the table's text."""
        sites = {site.end: site for site in table.sites}
        for edit in edits:
            if (site := sites.get(edit.end)) and site.term:
                put_in = (c for c in _unfiltered(site) if f" {edit.replacement}".endswith(f" {c.word}"))
                if longest := max(put_in, key=lambda candidate: len(candidate.word), default=None):
                    self._new_lemmas.pop(site.term, None)
                    self._new_lemmas[site.term] = longest.lemma
        self._new_lemmas = dict(list(self._new_lemmas.items())[-_REMEMBERED_TERMS:])

    def carried_on(self, request: Request, table: LookupTable, least_fit: float) -> tuple[str, list[Edit]]:
        """Where the new name does not fit, or the word is protected, the old one stays."""
        recurring = tuple(
            replace(site, term=None, candidates=tuple(c for c in _unfiltered(site) if c.lemma == new))
            for site in table.sites
            if site.term and site.start >= request.settled and (new := self._new_lemmas.get(site.term))
        )
        sites = allowed_sites(request, replace(table, sites=recurring)) if recurring else []
        winners = {index: c for index, site in enumerate(sites) for c in site.candidates if c.fit >= least_fit}
        return with_winners(request.text, sites, winners)


def _unfiltered(site: Site) -> tuple[Candidate, ...]:
    """Before the rules across edits, which would take the new name for an echo of itself."""
    candidates: tuple[Candidate, ...] = site.place.expectation.known[site.place.slot.wording]
    return candidates
