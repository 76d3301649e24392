"""What a scheme is. Everything above the schemes works through these protocols, and names no scheme."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, runtime_checkable

from ..errors import InputError
from ..text.characters import CleanText
from ..text.edits import Edit
from ..text.request import Request
from ..text.spans import Range

if TYPE_CHECKING:  # The command line lists the schemes without loading torch.
    import torch

STRENGTHS = ("light", "balanced", "strong")
DEFAULT_STRENGTH = "balanced"
DEFAULT_FPR = 0.001
LEANING = 0.01
"""Text at or below this p-value counts as marked already, and is not edited again, or its words would drift."""
SMALLEST_P = 1e-300

# Why a text got no mark.
EMPTY = "the text is empty"
ALL_PROTECTED = "the text is all code, markup, quotation or other protected wording"
OTHER_LANGUAGE = "the text is not English, nor in another language that can be marked"
TOO_FEW_SITES = "too few words can be changed safely"

Share = list[list[Any]]
"""What one text adds to a corpus. It holds no key, and survives JSON."""


def checked_strength(name: object) -> str:
    if not isinstance(name, str) or name not in STRENGTHS:
        raise InputError(f"Unknown strength {name!r}. Choose from {', '.join(STRENGTHS)}.")
    return name


class Rank(Protocol):
    """The keyed pseudorandom function: from a word and a context to a 256-bit number u. It stands in for the key."""

    def __call__(self, lemma: str, context: str = "", /) -> int: ...


class Score(NamedTuple):
    """What one word of a text says about the mark."""

    start: int
    end: int
    value: float
    """A log-likelihood ratio: above zero the word speaks for the mark."""


class KeyedTest(Protocol):
    """A statistical test for the mark. It is built without a key, and then serves any number of them."""

    @property
    def min_p_value(self) -> float:
        """The least p-value that any key could reach through the words' ranks. A seal may give a smaller one."""

    def is_too_short(self, fpr: float) -> bool:
        """Whether a marked text with so few sites would usually be missed."""

    def p_values(self, ranks: Sequence[Rank], ceiling: float = 1.0) -> list[float]:
        """The p-value under each key. One above `ceiling` may be given as 1, which is quicker."""

    def word_scores(self, rank: Rank) -> dict[str, float]: ...


class ExactTest(KeyedTest, Protocol):
    """The test of one text, whose words therefore have offsets."""

    def scores(self, rank: Rank) -> list[Score]: ...

    def within(self, first: int, last: int) -> "ExactTest":
        """The test of a range of the words alone."""

    def share(self) -> Share:
        """What the text adds to a `Pool`."""


@dataclass(frozen=True)
class Seal:
    """A passage that is, word for word, as a marker with the key gave it out."""

    start: int
    end: int
    p_value: float
    """Corrected for every window that was tried. Sealed passages that follow one another share theirs."""


class SealTest(Protocol):
    """The test of a text for seals."""

    @property
    def has_windows(self) -> bool:
        """Whether the text is long enough for one."""

    @property
    def whole(self) -> str | None:
        """The digest of the whole text, if that is one passage."""

    def p_value(self, rank: Rank) -> float: ...

    def seals(self, rank: Rank, fpr: float) -> list[Seal]:
        """The sealed passages, in order. Text written without the key has any with a chance of at most `fpr`."""

    def hints(self, rank: Rank) -> Iterable[tuple[Range, float, float]]:
        """Windows whose hash is small, with that hash and their share of the false positives."""


class SealPool(Protocol):
    """The test of many texts for seals, by their `whole` digests."""

    digests: set[str]

    def p_value(self, rank: Rank) -> float: ...


class Layers(NamedTuple):
    """The two parts of a scheme's test, if it has seals."""

    preference: ExactTest
    seals: SealTest


@dataclass(frozen=True)
class Suspect:
    """A text that a scheme has read, without a key."""

    text: str
    clean: CleanText
    word_starts: Sequence[int]
    """Where each word that the test counts begins in the clean text."""
    test: ExactTest
    obstacle: str = TOO_FEW_SITES
    """Why the text could carry no mark, should it turn out to hold too little."""
    layers: Layers | None = None
    is_foreign: bool = False
    """Whether most of it is not English."""


class Edited(NamedTuple):
    """What a marker makes of a text."""

    text: str
    edits: list[Edit]
    suspect: Suspect | None = None
    """What `Scheme.read` gives for the new text, if the marker has that at hand."""


class Pool(Protocol):
    """Gathers many texts into one test. Under one key texts share words, so their p-values cannot be combined."""

    def add(self, share: Share, words: int) -> None: ...

    def test(self) -> KeyedTest: ...


class StreamMarker(Protocol):
    """Marks a stream one unit at a time, and remembers what it needs of the units before."""

    def mark(self, request: Request) -> Edited:
        """Edits `request.text`, the stream's last few thousand characters, from `request.settled` on."""

    def forget(self, count: int, opening: str) -> None:
        """Later texts will have `opening` in place of the first `count` characters."""


class Marker(Protocol):
    """A scheme with a key and a strength."""

    def mark(self, request: Request) -> Edited: ...

    def open_stream(self, lead: str) -> StreamMarker:
        """Starts marking a stream. Its first request will begin with `lead`, such as the end of a prompt."""


class Scheme(Protocol):
    """All that a marker and a detector must agree on, besides the key."""

    @property
    def name(self) -> str:
        """Its family's name, and behind a colon any settings. `get_scheme(name)` gives it again."""

    def marker(self, rank: Rank, strength: str, device: "torch.device") -> Marker: ...

    def read(self, text: str, device: "torch.device | str" = "cpu") -> Suspect: ...

    def pool(self) -> Pool: ...


@runtime_checkable
class SealingScheme(Scheme, Protocol):
    def seal_test(self, text: str) -> SealTest:
        """The test of a text for seals. It loads no model."""

    def seal_pool(self) -> SealPool: ...
