"""Combining independent p-values."""

import math


def log_fisher(log_product: float, count: int) -> float:
    """The log of the chance that `count` independent uniform numbers have so small a product.

    >>> round(math.exp(log_fisher(math.log(0.1 * 0.2), 2)), 4)
    0.0982
    """
    if log_product >= 0:
        return 0.0
    terms = [power * math.log(-log_product) - math.lgamma(power + 1) for power in range(count)]
    return log_product + max(terms) + math.log(sum(math.exp(term - max(terms)) for term in terms))
