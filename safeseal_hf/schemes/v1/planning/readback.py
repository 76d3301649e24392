"""Reading edits back: the parser may take a new word for part of a phrase, another part of speech, or a name."""

from collections.abc import Mapping, Sequence

from ....lookup.english.table import EnglishCandidate, EnglishTable
from ....lookup.entities import disturbed
from ....lookup.reader import ParsedText
from ....models.encoder import Expectation
from ....text.edits import Edit, moved


def lost(
    winners: Mapping[int, EnglishCandidate], edits: Sequence[Edit], after: ParsedText
) -> set[tuple[int, EnglishCandidate]]:
    """The (site index, candidate) of each edit whose new word the parser no longer finds as a site with that lemma."""
    found = {(after.clean.source_range(s.start, s.end)[1], s.lemma) for block in after.blocks for s in block.sites}
    made = zip(sorted(winners), edits, strict=True)
    return {(index, winners[index]) for index, edit in made if (edit.new_end, winners[index].lemma) not in found}


def disturbing(
    table: EnglishTable, winners: Mapping[int, EnglishCandidate], edits: Sequence[Edit], after: ParsedText
) -> set[int]:
    """The sites whose new word makes a name or number nearby read differently."""
    indices = sorted(winners)
    return {indices[number] for number in disturbed(table.text, edits, after)}


def expectations_after(table: EnglishTable, edits: Sequence[Edit]) -> dict[int, Expectation]:
    """The table's expectations, by where each site ends in the edited text.

    They can be reused, since a few new words nearby hardly change what the encoder expects.
    """
    return {moved((site.end, site.end), edits)[1]: site.expectation for site in table.sites}
