"""From a text to its lookup table."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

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
        sites = [
            Site(
                *text.clean.source_range(place.slot.start, place.slot.end),
                lemma=place.slot.lemma,
                position=bisect_left(starts, place.slot.start),
                term=term_of(place.slot),
                candidates=self._candidates(place),
                place=place,
            )
            for place in text.places
        ]
        return LookupTable(tuple(make_coherent(text.words, sites)), len(starts), text.open_sentences > 0, text.clean)

    def after_edit(self, site: Site, winner: Candidate) -> Site:
        """The site as it will read with `winner` in it. The word was masked, so no model needs to run again."""
        place = replace(site.place, slot=replace(site.place.slot, lemma=winner.lemma, word=winner.word))
        return replace(site, lemma=winner.lemma, candidates=self._candidates(place), place=place)

    def _candidates(self, place: Place) -> tuple[Candidate, ...]:
        found, word = options(place.slot, self.lexicon), place.slot.word
        forward = {o.lemma: Swap(place, o.forward, word, o.word) for o in found if o.forward}
        backward = {o.lemma: Swap(place, o.backward, o.word, word) for o in found if o.backward}
        scores = fits([*forward.values(), *backward.values()], self.lexicon, self.encoder)
        fit = dict(zip(forward, scores, strict=False))
        back_fit = dict(zip(backward, scores[len(forward) :], strict=True))
        own = log_probability(word, place, self.encoder)
        return tuple(
            Candidate(
                option.lemma,
                option.word,
                fit.get(option.lemma, 0.0),
                back_fit.get(option.lemma, 0.0),
                log_probability(option.word, place, self.encoder) - own,
            )
            for option in found
        )


def get_analyzer(scheme: str, device: str | torch.device = "cpu") -> Analyzer:
    """Models are loaded once for each scheme and device, and shared."""
    return _load(scheme, torch.device(device))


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
