"""Telling English sentences from others, whose words may be spelled like English ones."""

from collections.abc import Callable, Sequence

from .segments import WORD

FUNCTION_WORDS = frozenset(
    """a about after all also an and any are as at be because been before being between both but by can could did do
    does each for from had has have he her here him his how i if in into is it its may me might more most must my no not
    of on one only or other our out over s she should so some such t than that the their them then there these they
    this those through to too up us very was we were what when where which while who why will with would you
    your""".split()
)
# Other languages have these words too, so they are weak evidence for English.
_AMBIGUOUS = frozenset(
    "a all also an are as at be but do for had has he her i in is me my no of on or over so to us was we will".split()
)
_FOREIGN = frozenset(
    """le la les des du de un une et est sont dans pour avec sur qui que ce cette ces il elle nous vous ne pas au aux
    je mais ou où très être ont sa ses leur tout der das den dem und ist nicht ein eine einen mit von zu auf für sich
    auch immer noch nur schon sehr ich sie wir es im aber oder wird sind wie bei nach
    el los las una del por para con como más pero su sus se lo
    muy está y en al di che è gli della nel sono anche più os uma um não são em da na ao com muito het een van niet
    zijn dat voor ook maar och att är som på inte ett og er ikke til af jest nie się że yang dan untuk dengan tidak
    ini itu bir ve bu için și este cu în ang ng mga ja että""".split()
)
ANY_FUNCTION_WORDS = frozenset(
    [*FUNCTION_WORDS, *_FOREIGN, *"die zum zur vom am als um dass ihre à d l qu votre vos par o tu tus si".split()]
)
_LEAST_KNOWN_SHARE = 0.6


def english_flags(sentences: Sequence[str], is_known: Callable[[str], bool]) -> list[bool]:
    """Which sentences are English. `is_known` tells whether a lower-case word is common in English.

    A sentence with no function word to go by follows the one before it, or else the first that has one.
    """
    verdicts = [_verdict(sentence, is_known) for sentence in sentences]
    latest = next((verdict for verdict in verdicts if verdict is not None), True)
    return [latest := latest if verdict is None else verdict for verdict in verdicts]


def _verdict(sentence: str, is_known: Callable[[str], bool]) -> bool | None:
    """Whether a sentence is English, or None if it gives too little to go by. Names count for neither side."""
    words = WORD.findall(sentence)
    plain = [word.lower() for index, word in enumerate(words) if index == 0 or not word[0].isupper()]
    english = sum(0.4 if word in _AMBIGUOUS else 1 for word in plain if word in FUNCTION_WORDS)
    if sum(word in _FOREIGN for word in plain) > english:
        return False
    if english >= max(2, 0.15 * len(plain)):
        return True
    if sum(map(is_known, plain)) < _LEAST_KNOWN_SHARE * len(plain):
        return False if len(plain) > 2 or not "".join(plain).isascii() else None
    return True if english >= 1 else None
