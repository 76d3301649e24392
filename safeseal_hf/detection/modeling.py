"""The detector."""

from collections.abc import Iterable
from typing import overload

import torch
from transformers import AutoConfig, AutoModel, PreTrainedModel

from ..evidence.weighing import rank_under
from ..keys import SafeSealKey, resolve_key
from ..lookup.analyzer import checked_texts, get_analyzer
from ..schemes import DEFAULT_FPR
from .configuration import SafeSealConfig
from .exact import checked_fpr, judge_table
from .results import Detection


class SafeSealDetector(PreTrainedModel):
    """Tells whether a text carries a key's mark. It needs no training, prompt or original, and holds no key.

    >>> SafeSealDetector.from_scheme("v1").detect("Hello.", key=SafeSealKey.generate()).verdict
    'too_short'
    """

    config_class = SafeSealConfig
    config: SafeSealConfig

    def __init__(self, config: SafeSealConfig) -> None:
        super().__init__(config)
        # transformers reads a model's device off its parameters, and the exact test has none.
        self.anchor = torch.nn.Parameter(torch.zeros(1), requires_grad=False)
        self.post_init()

    @classmethod
    def from_scheme(cls, scheme: str = "v1") -> "SafeSealDetector":
        """The exact test for a scheme."""
        detector = cls(SafeSealConfig(scheme=scheme))
        detector.eval()
        return detector

    @overload
    def detect(  # type: ignore[overload-overlap]
        self, text: str, key: SafeSealKey | None = ..., *, fpr: float = ...
    ) -> Detection: ...

    @overload
    def detect(self, text: Iterable[str], key: SafeSealKey | None = ..., *, fpr: float = ...) -> list[Detection]: ...

    def detect(
        self, text: str | Iterable[str], key: SafeSealKey | None = None, *, fpr: float = DEFAULT_FPR
    ) -> Detection | list[Detection]:
        """Tests a text, or each of many. The verdict is "marked" where the p-value is at most `fpr`."""
        texts, fpr = checked_texts(text), checked_fpr(fpr)
        rank = rank_under(resolve_key(key), self.config.scheme)
        analyzer = get_analyzer(self.config.scheme, self.device)
        found = [judge_table(one, analyzer.analyze(one, skip_repeats=True), rank, fpr) for one in texts]
        return found[0] if isinstance(text, str) else found


AutoConfig.register(SafeSealConfig.model_type, SafeSealConfig, exist_ok=True)
AutoModel.register(SafeSealConfig, SafeSealDetector, exist_ok=True)
