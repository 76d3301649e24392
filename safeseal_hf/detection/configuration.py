"""The detector's configuration. It never holds a key."""

from importlib import import_module
from numbers import Real
from typing import Any

import transformers
from transformers import AutoConfig, PreTrainedConfig
from transformers.configuration_utils import SubConfigSpec

from ..errors import InputError
from ..formats import DETECTOR_VERSION, check_version
from ..schemes import get_scheme


class SafeSealConfig(PreTrainedConfig):
    """Names the scheme whose mark a `SafeSealDetector` looks for, and describes its trained head if it has one."""

    model_type = "safeseal"
    sub_configs_defaults = {"encoder_config": SubConfigSpec(AutoConfig, "roberta", optional=True)}  # noqa: RUF012

    scheme: str = "v1"
    format_version: int = DETECTOR_VERSION
    encoder_config: Any = None
    """None for the exact test alone."""
    encoder_name: str | None = None
    use_evidence: bool = True
    """Whether the head also sees how the text's words rank under the key. Without, it is the paper's head."""
    contrastive_weight: float = 0.15
    """The paper's lambda."""
    mask_same_key: bool = True
    """Whether the contrastive loss spares rows that share a key. The paper pushes them apart."""
    threshold: float | None = None
    """Of held-out texts without the mark, at most `threshold_fpr` had a probability above this."""
    threshold_fpr: float | None = None
    saw_user_keys: bool = False
    """Whether it was trained on keys that are not throw-away ones, and so may give away their preferences."""
    training_data: dict[str, Any] | None = None
    rates: dict[str, dict[str, float]] | None = None
    """What was measured on held-out text, for the model card."""

    def __post_init__(self, **kwargs: Any) -> None:
        check_version("This detector", self.format_version, DETECTOR_VERSION)
        if "key" in kwargs or "keys" in kwargs:
            raise InputError("A config is saved and shared, so it takes no key. Pass the key to detect().")
        self.scheme = get_scheme(self.scheme).name
        if not isinstance(self.contrastive_weight, Real) or not self.contrastive_weight >= 0:
            raise InputError("contrastive_weight must be a number, 0 or more.")
        # Without this, Trainer's label smoothing would take a softmax across the batch.
        self.problem_type = "multi_label_classification"
        super().__post_init__(**kwargs)
        import_module(".modeling", __package__)  # AutoModel reads the config first, and then looks for its model.
        if self.encoder_config is not None:
            check_bidirectional(self.encoder_config)

    def require_scheme(self, scheme: str | None, asker: str) -> None:
        if scheme is not None and scheme != self.scheme and get_scheme(scheme).name != self.scheme:
            raise InputError(f"This detector is for scheme {self.scheme!r}, but {asker} is for {scheme!r}.")


def check_bidirectional(config: PreTrainedConfig) -> None:
    is_masked_model = type(config) in transformers.MODEL_FOR_MASKED_LM_MAPPING
    if not is_masked_model or config.is_encoder_decoder or getattr(config, "is_decoder", False):
        raise InputError(
            f"The detector needs a bidirectional encoder, such as RoBERTa, BERT or DeBERTa, not {config.model_type}."
        )


AutoConfig.register(SafeSealConfig.model_type, SafeSealConfig, exist_ok=True)
