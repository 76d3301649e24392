"""The tests of both layers together, for one text and for a corpus."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ...lookup.english.table import EnglishTable
from ..base import OTHER_LANGUAGE, TOO_FEW_SITES, KeyedTest, Layers, Rank, Score, Share, Suspect
from ..tables import suspect_of
from .preference.clues import shifted_links
from .preference.listed import ListedTest, follows_lists
from .preference.p_values import RivalTest
from .preference.pooling import RivalPool
from .seal.finding import WholePool, WindowTest
from .shares import Shares


@dataclass
class BothLayers:
    """The joint test of preference and seal. Its least p-value and its words' scores are the preference's alone."""

    preference: KeyedTest
    seal_p_value: Callable[[Rank], float]
    word_count: int

    @property
    def shares(self) -> Shares:
        return Shares(self.preference.min_p_value, self.word_count)

    @property
    def min_p_value(self) -> float:
        return self.preference.min_p_value

    def is_too_short(self, fpr: float) -> bool:
        return self.preference.is_too_short(fpr)

    def p_values(self, ranks: Sequence[Rank], ceiling: float = 1.0) -> list[float]:
        """The p-value under each key. A preference above `ceiling` is computed only if the seal could make it count."""
        seals, shares = [self.seal_p_value(rank) for rank in ranks], self.shares
        telling = shares.for_product(ceiling) / ceiling
        preferences = self.preference.p_values(ranks, ceiling)
        for at, (rank, seal) in enumerate(zip(ranks, seals, strict=True)):
            if preferences[at] > ceiling and seal <= telling:
                (preferences[at],) = self.preference.p_values([rank])
        return [shares.p_value(*pair) for pair in zip(preferences, seals, strict=True)]

    def word_scores(self, rank: Rank) -> dict[str, float]:
        return self.preference.word_scores(rank)


class TextTest(BothLayers):
    """Both layers of one text."""

    def __init__(self, english: RivalTest, words: RivalTest | ListedTest, windows: WindowTest) -> None:
        """`words` is the preference that is tested: the `english` one, perhaps reweighed, or that of the word lists."""
        super().__init__(words, windows.p_value, words.word_count)
        self.english, self.words, self.windows = english, words, windows

    @property
    def shares(self) -> Shares:
        """The layers' shares of the false positives, as the marker planned for them: reweighing changes none."""
        planned = self.words if isinstance(self.words, ListedTest) else self.english
        return Shares(planned.min_p_value, self.word_count, planned is not self.english)

    @property
    def min_p_value(self) -> float:
        """A word list's mark is mostly its seal, which gets down to about one over the number of variants."""
        return min(self.words.min_p_value, self.words.least_seal if isinstance(self.words, ListedTest) else 1.0)

    def is_too_short(self, fpr: float) -> bool:
        return self.min_p_value > fpr if isinstance(self.words, ListedTest) else self.words.is_too_short(fpr)

    def scores(self, rank: Rank) -> list[Score]:
        return self.words.scores(rank)

    def within(self, first: int, last: int) -> RivalTest | ListedTest:
        return self.words.within(first, last)

    def share(self) -> Share:
        """The preference's rows, and a row with the digest alone if the text is one passage."""
        return [*self.words.share(), *([[whole]] if (whole := self.windows.whole) else [])]


class LayerPool:
    def __init__(self) -> None:
        self._words, self._seals, self._word_count = RivalPool(), WholePool(), 0

    def add(self, share: Share, words: int) -> None:
        self._seals.digests.update(row[0] for row in share if len(row) == 1)
        self._words.add([row for row in share if len(row) > 1], words)
        self._word_count += words

    def test(self) -> KeyedTest:
        return BothLayers(self._words.test(), self._seals.p_value, self._word_count)


def suspect_in(text: str, table: EnglishTable) -> Suspect:
    english, listed = RivalTest(table.sites, table.word_count), table.listed
    words = ListedTest(listed.sites, len(listed.word_starts)) if follows_lists(table, table.listed) else english
    test = TextTest(english, words, WindowTest(text))
    suspect = replace(suspect_of(text, table.text, test), layers=Layers(words, test.windows))
    if suspect.obstacle == OTHER_LANGUAGE and listed.is_covered:
        suspect = replace(suspect, obstacle=TOO_FEW_SITES)
    return suspect if words is english else replace(suspect, word_starts=listed.word_starts)


def reweighed(suspect: Suspect, shifts: Sequence[float]) -> Suspect:
    test = suspect.test
    assert isinstance(test, TextTest)
    if test.words is not test.english:
        return suspect
    words = RivalTest(test.english.sites, test.english.word_count, shifted_links(test.english, shifts))
    return replace(suspect, test=TextTest(test.english, words, test.windows), layers=Layers(words, test.windows))
