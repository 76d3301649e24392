"""From a text to its lookup table."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain

import torch

from ..errors import InputError, InputTypeError
from ..schemes import MAX_CHARACTERS, Scheme, get_scheme
from .coherence import make_coherent, term_of
from .encoder import Encoder
from .features import Swap, log_probability
from .fit import fits
from .lexicon import load_lexicon
from .reader import Place, ReadText, read
from .slots import options
from .table import Candidate, LookupTable, Site

_BATCH = 256


class Analyzer:
    def __init__(self, scheme: Scheme, device: torch.device) -> None:
        self.lexicon = load_lexicon()
        self.encoder = Encoder(scheme, device)

    def read(self, text: str, skip_repeats: bool = False) -> ReadText:
        return read(text, self.lexicon, self.encoder, skip_repeats)

    def analyze(self, text: str, skip_repeats: bool = False) -> LookupTable:
        """With `skip_repeats`, a sentence that the text has had before is passed over."""
        return self.tabulate(self.read(text, skip_repeats))

    def tabulate(self, text: ReadText) -> LookupTable:
        starts = [word.start for word in text.words]
        batches = (text.places[first : first + _BATCH] for first in range(0, len(text.places), _BATCH))
        sites = [
            Site(
                *text.clean.source_range(place.slot.start, place.slot.end),
                lemma=place.slot.lemma,
                position=bisect_left(starts, place.slot.start),
                term=term_of(place.slot),
                candidates=candidates,
                place=place,
            )
            for place, candidates in zip(text.places, chain.from_iterable(map(self._candidates, batches)), strict=True)
        ]
        return LookupTable(tuple(make_coherent(text, sites)), text)

    def after_edits(self, table: LookupTable, winners: Sequence[Candidate | None]) -> LookupTable:
        """The table as it will read with the winners in, offsets aside. They were masked, so no model runs again."""
        places = {
            index: replace(site.place, slot=replace(site.place.slot, lemma=winner.lemma, word=winner.word))
            for index, (site, winner) in enumerate(zip(table.sites, winners, strict=True))
            if winner
        }
        sites = list(table.sites)
        for (index, place), found in zip(places.items(), self._candidates(list(places.values())), strict=True):
            slot = place.slot
            sites[index] = replace(sites[index], lemma=slot.lemma, term=term_of(slot), candidates=found, place=place)
        return replace(table, sites=tuple(make_coherent(table.text, sites)))

    def _candidates(self, places: Sequence[Place]) -> list[tuple[Candidate, ...]]:
        found = [options(place.slot, self.lexicon) for place in places]
        swaps = []
        for place, its_options in zip(places, found, strict=True):
            for option in its_options:
                if option.forward:
                    swaps.append(Swap(place, option.forward, place.slot.word, option.word))
                if option.backward:
                    swaps.append(Swap(place, option.backward, option.word, place.slot.word))
        scores = iter(fits(swaps, self.lexicon, self.encoder))
        return [
            tuple(
                Candidate(
                    option.lemma,
                    option.word,
                    fit=next(scores) if option.forward else 0.0,
                    back_fit=next(scores) if option.backward else 0.0,
                    gap=log_probability(option.word, place, self.encoder)
                    - log_probability(place.slot.word, place, self.encoder),
                )
                for option in its_options
            )
            for place, its_options in zip(places, found, strict=True)
        ]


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
