"""Finding seals with the key alone."""

from ..inputs import checked_text
from ..keys import SafeSealKey, resolve_key
from ..schemes.base import DEFAULT_FPR, Seal, SealingScheme
from ..schemes.registry import DEFAULT_SCHEME, get_scheme, rank_under
from .verdict import checked_fpr


def find_seals(text: str, key: SafeSealKey | None = None, *, fpr: float = DEFAULT_FPR) -> list[Seal]:
    """Finds the passages that are, word for word, as a marker with this key gave them out. It needs no model.

    Layout, case, markup and punctuation make no difference. On text written without the key, the list is empty but for
    a chance of `fpr`.

    Args:
        text: The text to search.
        key: The secret key. By default it comes from `SAFESEAL_KEY_FILE` or `SAFESEAL_KEY`.
        fpr: The false-positive rate, over all the windows that are tried.

    Returns:
        The passages in order, each with `start`, `end` and `p_value`.

    Example:

    >>> find_seals("Nobody has sealed this.", SafeSealKey.generate())
    []
    """
    scheme = get_scheme(DEFAULT_SCHEME)
    assert isinstance(scheme, SealingScheme)
    text, rank, fpr = checked_text(text), rank_under(resolve_key(key), scheme.name), checked_fpr(fpr)
    return scheme.seal_test(text).seals(rank, fpr)
