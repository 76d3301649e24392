"""What the caller allows at the sites from a word list."""

from dataclasses import replace

from ...text.edits import Replacement
from ...text.language import ANY_FUNCTION_WORDS
from ...text.protection.requested import words_of
from ...text.request import Request, requested_spans
from .sites import ListedSite
from .table import ListedTable


def allowed_part(request: Request, table: ListedTable, least_fit: float) -> ListedTable:
    """The candidates of at least this fit that the caller allows, at the sites that have any."""
    if not table.sites and not table.swaps:
        return table
    protected, asked = requested_spans(request), request.prompt.words

    def is_allowed(change: Replacement, fit: float, lemma: str = "") -> bool:
        is_banned = request.limits.bans(change[2], lemma.partition(":")[2])
        return fit >= least_fit and not protected.overlaps(*change[:2]) and not is_banned

    def is_held(site: ListedSite) -> bool:
        """A reply keeps its prompt's words. In a stream a noun may come again, and the thing would have two names."""
        if site.referent:
            return request.may_go_on or any(site.referent in word for word in asked)
        own = set(words_of(request.text[site.start : site.end])) - ANY_FUNCTION_WORDS
        return bool(own) and own <= asked

    sites = (
        replace(site, candidates=tuple(c for c in site.candidates if is_allowed(c.replacement, c.fit, c.lemma)))
        for site in table.sites
        if not is_held(site)
    )
    swaps = [edit for edit in table.swaps if is_allowed(edit.replacements[0], 1 - edit.risk)]
    return replace(table, sites=[site for site in sites if site.candidates], swaps=swaps)
