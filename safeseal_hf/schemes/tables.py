"""What a scheme may offer beyond `Scheme`, if it marks through a lookup table.

The deviation, training a head, the demo and the benchmark need this. Marking and detection do not.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self, runtime_checkable

from ..errors import InputError
from ..text.request import Request
from .base import ALL_PROTECTED, OTHER_LANGUAGE, TOO_FEW_SITES, Edited, ExactTest, Marker, Rank, Scheme, Suspect
from .clues import Clues, KeyedClues

if TYPE_CHECKING:  # The command line lists the schemes without loading a model's library.
    import torch

    from ..lookup.analyzer import Analyzer
    from ..lookup.reader import ParsedText
    from ..lookup.table import AnySite, LookupTable


class Setting(NamedTuple):
    """A number that a scheme's name may carry, as in "paper:rounds=8"."""

    title: str
    default: float
    allowed: tuple[float, float]
    usual: tuple[float, float, float]
    """The range worth trying, and its step."""


@dataclass(frozen=True)
class Deviation:
    """The paper's deviation of a marked text. D is 1 less the similarity of a sentence before and after one edit."""

    value: float
    """The mean D over the sites."""
    lower: float
    upper: float
    """The least and the greatest D in the lookup table. They bound `value` under any key."""
    sites: int
    edits: int

    @classmethod
    def of(cls, at_sites: Sequence[float], possible: Sequence[float], edits: int) -> Self:
        """From the D at each site, and that of every candidate."""
        if not at_sites:
            return cls(0.0, 0.0, 0.0, 0, 0)
        return cls(sum(at_sites) / len(at_sites), min(possible), max(possible), len(at_sites), edits)


class TableMarker(Marker, Protocol):
    def mark(self, request: Request, table: "LookupTable[Any] | None" = None) -> Edited:
        """Marks a text. Passing its lookup table spares the analysis."""

    def deviation(self, request: Request, table: "LookupTable[Any]") -> Deviation: ...


@runtime_checkable
class TableScheme(Scheme, Protocol):
    summary: str
    """One sentence for someone who chooses among schemes."""
    fit_meaning: str
    """What a candidate's fit measures."""
    is_slow: bool
    settings: Mapping[str, Setting]

    def languages(self) -> list[str]:
        """The ISO 639-1 codes of those that it marks."""

    def analyzer(self, device: "torch.device | str" = "cpu") -> "Analyzer[Any]": ...

    def marker(self, rank: Rank, strength: str, device: "torch.device") -> TableMarker: ...

    def playing_sites(self, request: Request, table: "LookupTable[Any]", strength: str) -> "Sequence[AnySite]":
        """The sites that some key could change, each with the candidates that it could take."""

    def read(self, text: str, device: "torch.device | str" = "cpu", table: "LookupTable[Any] | None" = None) -> Suspect:
        """Reads a text as a detector does. Passing its table spares the analysis, unless a sentence repeats."""

    def clues(self, suspect: Suspect, device: "torch.device | str" = "cpu") -> Clues: ...

    def keyed(self, clues: Clues, rank: Rank) -> KeyedClues: ...


@runtime_checkable
class WeighingScheme(TableScheme, Protocol):
    """A scheme whose test has a weight for each clue, which a detector may learn."""

    def reweighed(self, suspect: Suspect, shifts: Sequence[float]) -> Suspect:
        """The suspect text with the log of each clue's weight shifted. No key may have entered the shifts."""


def with_table(scheme: Scheme, purpose: str) -> TableScheme:
    if not isinstance(scheme, TableScheme):
        raise InputError(f"Scheme {scheme.name!r} has no lookup table, which {purpose} needs.")
    return scheme


def suspect_of(text: str, parsed: "ParsedText", test: ExactTest) -> Suspect:
    obstacle = ALL_PROTECTED if parsed.is_protected else OTHER_LANGUAGE if parsed.is_foreign else TOO_FEW_SITES
    starts = [word.start for word in parsed.words]
    return Suspect(text, parsed.clean, starts, test, obstacle, is_foreign=parsed.is_foreign)
