"""An attacker learns one key's preferences from its marked texts, and then scrubs the mark or forges it."""

from collections.abc import Iterator, Sequence
from functools import cache

from ....lookup.english.analyzer import get_analyzer
from ...attacks.learning import Preferences, lemma_counts
from ...similarity import replacements_between
from ..contender import Contender
from ..figures import detection_figures, length_of, mean_of
from ..results import Entry
from ..workshop import progress


def victims_texts(contender: Contender, count: int) -> tuple[int, list[str]]:
    """One key, and the first spare texts as it marks them."""
    key = contender.shop.key("victim")
    return key, [contender.edited(text, key).text for text in progress(contender.shop.texts.spare[:count], "marking")]


def learning(contender: Contender) -> Iterator[Entry]:
    """A third of the spare texts stays unmarked for the attacker's comparison, so few texts mean fewer entries."""
    shop, spare = contender.shop, contender.shop.texts.spare
    if not (counts := [count for count in shop.plan.size.learned_from if count <= len(spare) * 2 // 3]):
        return
    key, collected = victims_texts(contender, max(counts))
    rows = contender.rows[: shop.plan.size.slow_texts]
    marks, table_of = contender.edit(rows, [key] * len(rows)), cache(get_analyzer(shop.plan.device).analyze)
    marked, plain = [one.marked.text for one in marks], [row.text for row in rows]
    controls = contender.test_marked(marks, plain)

    def entry(setting: str, texts: Sequence[str], before: Sequence[str]) -> Entry:
        tested, pairs = contender.test_marked(marks, texts), list(zip(rows, texts, before, strict=True))
        figures = detection_figures(tested, controls)
        figures["edits"] = mean_of([(row, len(list(replacements_between(old, new)))) for row, new, old in pairs])
        scored = pairs[: max(1, shop.plan.size.scored_texts // 3)]
        figures["bertscore"] = mean_of([(row, shop.likeness("bertscore", new, old)) for row, new, old in scored])
        return Entry(study="learning", setting=setting, words=length_of(tested), figures=figures)

    yield entry("marked", marked, plain)
    usual = lemma_counts(spare[max(counts) :])
    for count in counts:
        learned = Preferences(lemma_counts(collected[:count]), usual)
        yield entry(f"scrubbed after {count}", [learned.scrub(text, table_of(text)) for text in marked], marked)
        yield entry(f"forged after {count}", [learned.forge(text, table_of(text)) for text in plain], plain)
