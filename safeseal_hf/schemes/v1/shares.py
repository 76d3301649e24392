"""One p-value from both layers. Their PRF inputs are disjoint, so under a random key they are independent.

At a level, a text passes by its preference, by its seal, or by the product of the two p-values. Each way gets a share
of the level, set without the key, and the p-value is the least level at which the text passes.

Whatever the preference gives up is lost to text that was marked before there were seals. So the seal gets more only
where such text is rare, and a seal is hard to make: in a text with few sites for its length.
"""

import math

from ..base import SMALLEST_P

_USUAL_LEVEL, _USUAL_WORDS = 1e-3, 150
_POOR, _POOR_SHARE = 5.0, 0.22
_RICH, _RICH_SHARE = 8.5, 0.07
"""Each pair is -log10 of the preference's least p-value at 150 words, and the seal's share of a level up to 0.001."""
_WEAK_SHARES = {True: 0.25, False: 0.03}
"""The seal's share of what a level has beyond 0.001, by whether the preference's least p-value is above 1e-5."""
_LOW_SHARE, _MOST_FOR_PRODUCT = 0.2, 5e-6
_PRODUCT_PART = 0.9
"""At levels too low for any search to reach, nearly all that the preference leaves goes to the product."""
_LISTED_SHARE = 0.85
"""The seal's share in a language that is marked from a word list, where no marked text predates seals."""
_HALVINGS = 50


class Shares:
    """How a text's significance level is split among the preference, the seal and their product.

    The split depends on the least p-value that the preference could have, and on no key.
    """

    def __init__(self, min_p_value: float, words: int, is_listed: bool = False) -> None:
        digits = -math.log10(min_p_value)
        richness = (digits * max(1.0, _USUAL_WORDS / max(words, 1)) - _POOR) / (_RICH - _POOR)
        usual = _POOR_SHARE * (_RICH_SHARE / _POOR_SHARE) ** min(1.0, max(0.0, richness))
        claims = ((1.0, min_p_value), (usual, usual * _USUAL_LEVEL), (_LOW_SHARE, _MOST_FOR_PRODUCT))
        self._claims = ((1.0, min_p_value), (_LISTED_SHARE, 1.0)) if is_listed else claims
        """Each is a share of the level, and the most that it comes to. The largest holds."""
        self._weak = _WEAK_SHARES[digits < _POOR]

    def p_value(self, preference: float, seal: float) -> float:
        by_preference = max(
            (preference - self._weak * _USUAL_LEVEL) / (1 - self._weak),
            *(min(preference + most, preference / (1 - share) if share < 1 else 1.0) for share, most in self._claims),
        )
        return self._by_product(preference, seal, min(1.0, by_preference, self._by_seal(seal)))

    def most_seal(self, level: float) -> float:
        """The largest p-value with which a seal passes alone."""
        return self._left(level) - self.for_product(level)

    def most_product(self, level: float) -> float:
        """About the largest product of the two p-values that passes."""
        product = self.for_product(level)
        for _ in range(3):
            product = self.for_product(level) / self._spread(math.log(product), level)
        return product

    def _left(self, level: float) -> float:
        """What the preference does not get."""
        return max(self._weak * (level - _USUAL_LEVEL), *(min(share * level, most) for share, most in self._claims))

    def for_product(self, level: float) -> float:
        return min(_PRODUCT_PART * self._left(level), _MOST_FOR_PRODUCT)

    def _spread(self, log_product: float, level: float) -> float:
        """Beyond what passes by one layer, a product of at most c adds a chance of at most c times this."""
        own = level - self._left(level)
        return max(1.0, min(0.0, log_product - math.log(own) if own > 0 else 0.0) - math.log(self.most_seal(level)))

    def _by_seal(self, seal: float) -> float:
        needed = min(seal / (1 - _PRODUCT_PART), seal + _MOST_FOR_PRODUCT)
        weakly = _USUAL_LEVEL + needed / self._weak
        return min([weakly, *(needed / share for share, most in self._claims if needed <= most)])

    def _by_product(self, preference: float, seal: float, level: float) -> float:
        """The least level at which the product passes, if that is below this one."""
        log_product = math.log(preference) + math.log(seal)

        def passes(at: float) -> bool:
            return log_product + math.log(self._spread(log_product, at)) <= math.log(self.for_product(at))

        if log_product > math.log(_MOST_FOR_PRODUCT) or not passes(level):
            return level
        low, high = math.log(SMALLEST_P), math.log(level)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if passes(math.exp(middle)) else (middle, high)
        return min(level, math.exp(high))
