"""Which language each paragraph is in."""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import Any

from ...threads import once

_SURE, _LIKELY = 0.98, 0.9
_LONG = 150
"""In characters. A shorter paragraph is easily taken for a related language, so those around it decide."""
_SHORTEST, _AROUND, _SAMPLE = 30, 300, 2_000
_LEAST_SUPPORT = 0.4


@once
def _identifier() -> Any:
    from py3langid.langid import MODEL_FILE, LanguageIdentifier

    return LanguageIdentifier.from_model_file(MODEL_FILE, norm_probs=True)


def languages_of(paragraphs: Sequence[str]) -> list[str | None]:
    """Each paragraph's ISO 639 code, or None where it is in doubt."""
    joined, ends = " ".join(paragraphs), list(accumulate(len(one) + 1 for one in paragraphs))
    if len(joined) < _SHORTEST:
        return [None] * len(paragraphs)

    @cache
    def around(stretch: int) -> str | None:
        """Short paragraphs share the verdict on their stretch of the text, so that time stays linear."""
        start = stretch * _AROUND
        code, chance = _identifier().classify(joined[max(0, start - _AROUND // 2) : start + _AROUND * 3 // 2])
        return code if chance >= _LIKELY else None

    def language_of(paragraph: str, end: int) -> str | None:
        ranked = _identifier().rank(paragraph[:_SAMPLE])
        best, chance = ranked[0]
        if chance >= _SURE and len(paragraph) >= _LONG:
            return str(best)
        code = around((end - len(paragraph) // 2) // _AROUND)
        return code if code and dict(ranked)[code] >= _LEAST_SUPPORT * chance else None

    return list(map(language_of, paragraphs, ends))
