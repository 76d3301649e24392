"""Reading an edit in place. A word that does not belong shifts the encoder's view of its neighbours."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from ....models.encoder import Encoder, Vector
from ....models.network import Matrix
from ....text.edits import Replacement

_BEFORE, _AFTER = 10, 7
"""In tokens."""
_CHARACTERS = 120
_EDITS_A_PASS = 14
_NOISE = 0.003
"""Smaller shifts than this differ from one precision to the next."""

_Tokens = tuple[int, ...]


def shifts(text: str, replacements: Sequence[Replacement], encoder: Encoder) -> Matrix:
    """The features of each replacement, read alone among a few words of its context."""
    rows = []
    for first in range(0, len(replacements), _EDITS_A_PASS):
        snippets = [_snippet(text, one, encoder) for one in replacements[first : first + _EDITS_A_PASS]]
        distinct = list(dict.fromkeys(left + word + right for left, *words, right in snippets for word in words))
        read = dict(zip(distinct, encoder.states(distinct), strict=True))
        for left, old, new, right in snippets:
            views = [(read[left + word + right], word) for word in (old, new)]
            logits = [encoder.logits(states[-1, 1 + len(left) : -1 - len(right)], word) for states, word in views]
            own = chain.from_iterable((one.min(), one.mean(), len(one) > 1) for one in logits)
            rows.append([*_distances(views[0][0], views[1][0], 1 + len(left), 1 + len(right)), *own])
    return np.array(rows, dtype=np.float32)


def _snippet(text: str, replacement: Replacement, encoder: Encoder) -> tuple[_Tokens, _Tokens, _Tokens, _Tokens]:
    """The tokens before, those of the old and of the new words, and those after."""
    start, end, new = replacement
    before = text[max(0, start - _CHARACTERS) : start]
    space = " " * before.endswith(" ")
    parts = before.removesuffix(" "), space + text[start:end], space + new, text[end : end + _CHARACTERS]
    left, old, put_in, right = (tuple(encoder.vocabulary.tokenize(part)[0]) if part else () for part in parts)
    return left[-_BEFORE:], old, put_in, right[:_AFTER]


def _distances(old: Vector, new: Vector, before: int, after: int) -> Vector:
    """In each layer, how far the word moves, its two neighbours, the row's ends, and the context in sum and at most."""
    centre = old[:, 1:-1].mean(axis=1, keepdims=True)
    a, b = (
        np.concatenate([one[:, :before], one[:, before:-after].mean(axis=1, keepdims=True), one[:, -after:]], axis=1)
        - centre
        for one in (old, new)
    )
    lengths = np.linalg.norm(a, axis=2) * np.linalg.norm(b, axis=2)
    moved = 1 - np.einsum("ltd,ltd->lt", a, b) / (lengths + _NOISE)
    context = np.delete(moved, before, axis=1)
    columns = [moved[:, [before, before - 1, before + 1, 0, -1]], context.sum(axis=1), context.max(axis=1)]
    return np.asarray(np.log(np.column_stack(columns).ravel() + _NOISE), dtype=np.float32)
