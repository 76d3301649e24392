"""A suspect text, read in each of its views, as one test."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, TypeVar

from ..text.views import View, views_of
from .base import Rank, Scheme, Score, Seal, Suspect
from .clues import Clues
from .tables import TableScheme, WeighingScheme

if TYPE_CHECKING:
    import torch

_TELLING = 0.01


class _Found(Protocol):
    @property
    def start(self) -> int: ...

    @property
    def end(self) -> int: ...

    @property
    def p_value(self) -> float: ...


_Passage = TypeVar("_Passage", bound=_Found)


@dataclass(frozen=True)
class Views:
    """The test of a text in all its views. The p-value is the least of theirs, each over its weight (Bonferroni)."""

    text: str
    parts: Sequence[tuple[View, Suspect]]

    @property
    def heaviest(self) -> tuple[View, Suspect]:
        return max(self.parts, key=lambda part: part[0].weight)

    @property
    def min_p_value(self) -> float:
        return min(1.0, *(suspect.test.min_p_value / view.weight for view, suspect in self.parts))

    def is_too_short(self, fpr: float) -> bool:
        return all(suspect.test.is_too_short(fpr * view.weight) for view, suspect in self.parts)

    def p_values(self, ranks: Sequence[Rank], ceiling: float = 1.0) -> list[float]:
        by_view = (
            [p / view.weight for p in suspect.test.p_values(ranks, ceiling if ceiling >= 1 else ceiling * view.weight)]
            for view, suspect in self.parts
        )
        return [min(1.0, *of_key) for of_key in zip(*by_view, strict=True)]

    def word_scores(self, rank: Rank) -> dict[str, float]:
        return self._telling(rank)[1].test.word_scores(rank)

    def scores(self, rank: Rank) -> list[Score]:
        """The evidence of one view, at offsets in the text as given."""
        view, suspect = self._telling(rank)
        return [Score(*view.source_range(start, end), value) for start, end, value in suspect.test.scores(rank)]

    def preference_p_value(self, rank: Rank) -> float:
        """The p-value that the text would have if its scheme had no seals."""
        tests = ((view, one.layers.preference if one.layers else one.test) for view, one in self.parts)
        return min(1.0, *(test.p_values([rank])[0] / view.weight for view, test in tests))

    def seals(self, rank: Rank, fpr: float) -> list[Seal]:
        """The sealed passages of all the views, at offsets in the text as given."""
        return strongest_apart(
            Seal(*view.source_range(seal.start, seal.end), seal.p_value / view.weight)
            for view, one in self.parts
            if one.layers
            for seal in one.layers.seals.seals(rank, fpr * view.weight)
        )

    def clues(self, scheme: TableScheme, device: "torch.device | str" = "cpu") -> Clues:
        """What a trained head is told. No key chooses the view, since clues are stored."""
        view, suspect = self.heaviest
        clues = scheme.clues(suspect, device)
        return {**clues, "starts": [view.source_range(start, start + 1)[0] for start in clues["starts"]]}

    def reweighed(
        self, scheme: WeighingScheme, shifts: Callable[[Clues], Sequence[float]], device: "torch.device | str" = "cpu"
    ) -> "Views":
        parts = [(view, scheme.reweighed(one, shifts(scheme.clues(one, device)))) for view, one in self.parts]
        return Views(self.text, parts)

    def _telling(self, rank: Rank) -> tuple[View, Suspect]:
        """The view that shows the mark, else the heaviest."""
        if len(self.parts) == 1:
            return self.parts[0]
        p_values = [suspect.test.p_values([rank])[0] / view.weight for view, suspect in self.parts]
        return self.parts[p_values.index(min(p_values))] if min(p_values) <= _TELLING else self.heaviest


def read_views(scheme: Scheme, text: str, device: "torch.device | str" = "cpu", known: Suspect | None = None) -> Views:
    """Reads a text as a detector does. `known` is `scheme.read(text)`, if that is at hand."""
    views = views_of(text)
    return Views(text, [(v, known if known and v.origins is None else scheme.read(v.text, device)) for v in views])


def strongest_apart(passages: Iterable[_Passage]) -> list[_Passage]:
    """The passages in text order. Of those that overlap, only the one with the least p-value is kept."""
    kept: list[_Passage] = []
    for passage in sorted(passages, key=lambda passage: passage.p_value):
        if all(passage.end <= other.start or other.end <= passage.start for other in kept):
            kept.append(passage)
    return sorted(kept, key=lambda passage: passage.start)
