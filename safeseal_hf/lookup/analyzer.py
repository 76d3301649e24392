"""From a text to its lookup table."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

import torch

from ..errors import InputError, InputTypeError
from ..schemes import MAX_CHARACTERS, Scheme, get_scheme
from .candidates import candidates_at
from .coherence import Coherence, term_of
from .encoder import Encoder
from .lexicon import load_lexicon
from .reader import ParsedText, Place, ReadText, parse, read
from .table import Candidate, LookupTable, Site

_BATCH = 256


class Analyzer:
    def __init__(self, scheme: Scheme, device: torch.device) -> None:
        self.lexicon = load_lexicon()
        self.encoder = Encoder(scheme, device)

    def parse(self, text: str, skip_repeats: bool = False) -> ParsedText:
        return parse(text, self.lexicon, self.encoder.is_known, skip_repeats)

    def read(self, text: str, skip_repeats: bool = False) -> ReadText:
        return read(self.parse(text, skip_repeats), self.encoder)

    def analyze(self, text: str, skip_repeats: bool = False) -> LookupTable:
        """With `skip_repeats`, a sentence that the text has had before is passed over."""
        return self.tabulate(self.read(text, skip_repeats))

    def tabulate(self, text: ReadText) -> LookupTable:
        starts = [word.start for word in text.words]
        sites = [
            Site(
                *text.clean.source_range(place.slot.start, place.slot.end),
                lemma=place.slot.lemma,
                position=bisect_left(starts, place.slot.start),
                term=term_of(place.slot),
                candidates=candidates,
                place=place,
            )
            for place, candidates in zip(text.places, self._candidates(text.places), strict=True)
        ]
        coherence = Coherence(text, sites)
        return LookupTable(tuple(coherence.applied(sites)), text, coherence)

    def after_edits(self, table: LookupTable, edits: Sequence[tuple[int, Candidate]]) -> list[Site]:
        """Each indexed site as it will read with its new word, offsets aside. It was masked, so no model runs again."""
        pairs = [(table.sites[index], new) for index, new in edits]
        places = [replace(s.place, slot=replace(s.place.slot, lemma=new.lemma, word=new.word)) for s, new in pairs]
        return [
            table.coherence.without_clashes(replace(site, lemma=new.lemma, candidates=found, place=place), site.lemma)
            for (site, new), place, found in zip(pairs, places, self._candidates(places), strict=True)
        ]

    def _candidates(self, places: Sequence[Place]) -> Iterator[tuple[Candidate, ...]]:
        for first in range(0, len(places), _BATCH):
            yield from candidates_at(places[first : first + _BATCH], self.lexicon, self.encoder)


def get_analyzer(scheme: str, device: str | torch.device = "cpu") -> Analyzer:
    """Models are loaded once for each scheme and device, and shared."""
    return _load(scheme, torch.device(device))


def usable_device(name: str | int | torch.device) -> torch.device:
    try:
        return torch.empty(0, device=name).device
    except (RuntimeError, AssertionError) as error:  # A build without CUDA asserts.
        raise InputError(f"Cannot use the device {name!r}: {str(error).splitlines()[0]}") from None


@cache
def _load(scheme: str, device: torch.device) -> Analyzer:
    return Analyzer(get_scheme(scheme), device)


def checked_text(text: object, name: str = "The text") -> str:
    if not isinstance(text, str):
        hint = " Decode it first." if isinstance(text, (bytes, bytearray)) else ""
        raise InputTypeError(f"{name} must be a str, not {'None' if text is None else type(text).__name__}.{hint}")
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{name} has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}. Split it.")
    return text


def checked_texts(texts: object) -> list[str]:
    """One text or many as a list, so that a bad one is refused before any work."""
    if isinstance(texts, Iterable) and not isinstance(texts, (str, bytes, bytearray, dict)):
        return [checked_text(text, f"Text {index}") for index, text in enumerate(texts)]
    return [checked_text(texts)]
