"""Telling British spelling from the lexicon's American. British text takes only words that both spell alike."""

import re

_BRITISH = re.compile(
    r"\b(?:(?:col|fav|flav|behavi|neighb|lab|hon|hum|harb|rum)our|(?:cent|theat|kilomet|met|lit)res?\b|programmes?\b"
    r"|(?:organ|real|recogn|apolog|critic|special|priorit|minim|maxim|util|author)is(?:e[ds]?|ing|ations?)\b"
    r"|whilst|[do][ef]fence|licence|travell)"
)
_AMERICAN = re.compile(
    r"\w{3}[iy]z(?:e[ds]?|ing|ations?)\b|(?:col|fav|flav|behavi|neighb|\blab|hon|hum|rum|endeav|vig|splend)or(?!ous|at)"
    r"|center|theater|program\b|[do][ef]fense|gotten|skeptic|fulfill\b|(?:travel|cancel|label|fuel|signal)(?:ed|ing)"
)


def is_british(text: str) -> bool:
    return bool(_BRITISH.search(text))


def is_american_spelling(word: str) -> bool:
    return bool(_AMERICAN.search(word.lower()))
