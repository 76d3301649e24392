"""The detector's configuration. It never holds a key."""

from numbers import Real
from typing import Any

import transformers
from transformers import AutoConfig, PreTrainedConfig
from transformers.configuration_utils import SubConfigSpec

from ..errors import InputError
from ..formats import DETECTOR_VERSION, check_version
from ..schemes.registry import DEFAULT_SCHEME, get_scheme


class SafeSealConfig(PreTrainedConfig):
    """The configuration of a `SafeSealDetector`: its scheme, and its trained head if it has one. It holds no key.

    `SafeSealDetector.from_scheme` makes one, and training fills in the threshold and what follows it.

    Args:
        scheme: The scheme whose mark the detector looks for: "v1" or "paper".
        format_version: The version of the saved format. A newer one than this package knows is refused.
        encoder_config: The config of the head's bidirectional encoder, or None for the exact test alone.
        encoder_name: That encoder's Hub id, for the model card.
        use_evidence: Whether the head also sees how the text's words rank under the key. The paper's does not.
        contrastive_weight: The weight of the contrastive loss: the paper's lambda.
        mask_same_key: Whether the contrastive loss spares rows that share a key. The paper pushes them apart.
        threshold: The head's probability above which a text counts as marked, or None before calibration.
        threshold_fpr: The false-positive rate that `threshold` was set for, on held-out text.
        saw_user_keys: Whether the head was trained on real keys, whose preferred words it may reveal.
            If so, it is uploaded only to private repos by default.
        training_data: A description of the training pairs, for the model card.
        rates: The detection rates on each held-out set, for the model card.

    Example:
        >>> config = SafeSealConfig(scheme="v1")
        >>> config.scheme, config.threshold
        ('v1', None)
    """

    model_type = "safeseal"
    sub_configs_defaults = {"encoder_config": SubConfigSpec(AutoConfig, "roberta", optional=True)}  # noqa: RUF012

    scheme: str = DEFAULT_SCHEME
    format_version: int = DETECTOR_VERSION
    encoder_config: Any = None
    encoder_name: str | None = None
    use_evidence: bool = True
    contrastive_weight: float = 0.15
    mask_same_key: bool = True
    threshold: float | None = None
    threshold_fpr: float | None = None
    saw_user_keys: bool = False
    training_data: dict[str, Any] | None = None
    rates: dict[str, dict[str, float]] | None = None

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
        if self.encoder_config is not None:
            check_bidirectional(self.encoder_config)

    def forget_measurements(self) -> None:
        """Drops the threshold and the rates. Training does so, since they hold only for the weights as they were."""
        self.threshold = self.threshold_fpr = self.rates = None

    def require_scheme(self, scheme: str | None, asker: str) -> None:
        """Checks that a scheme is the one that this detector is for.

        Args:
            scheme: The scheme to check. None always passes.
            asker: What asked for that scheme, such as "the pipeline", for the error message.

        Raises:
            InputError: It is another scheme.
        """
        if scheme is not None and scheme != self.scheme and get_scheme(scheme).name != self.scheme:
            raise InputError(f"This detector is for scheme {self.scheme!r}, but {asker} is for {scheme!r}.")


def check_bidirectional(config: PreTrainedConfig) -> None:
    """Raises `InputError` unless the config is that of an encoder-only masked language model."""
    is_masked_model = type(config) in transformers.MODEL_FOR_MASKED_LM_MAPPING
    if not is_masked_model or config.is_encoder_decoder or getattr(config, "is_decoder", False):
        raise InputError(
            f"The detector needs a bidirectional encoder, such as RoBERTa, BERT or DeBERTa, not {config.model_type}."
        )


AutoConfig.register(SafeSealConfig.model_type, SafeSealConfig, exist_ok=True)
