"""The "safeseal-detection" task."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from transformers import Pipeline

from ..detection.modeling import SafeSealDetector
from ..detection.verdict import checked_fpr
from ..errors import InputError, InputTypeError
from ..inputs import checked_text, checked_texts
from ..keys import resolve_key
from .inputs import is_lazy, is_many, items_of

EXACT_DETECTOR = Path(__file__).with_name("exact_detector")


class SafeSealDetectionPipeline(Pipeline):
    """The "safeseal-detection" pipeline, which tests texts for a key's watermark with `SafeSealDetector.detect`.

    Args:
        model: A `SafeSealDetector`. Leave it out of `pipeline()` for the exact test, which needs no training.
        scheme: The exact test's scheme: "v1" or "paper". With a saved detector, it must be that detector's.
        **kwargs: `key` and `fpr`, as defaults for each call, and the options of any pipeline, such as `device`.

    Example:
        >>> from transformers import pipeline
        >>> from safeseal_hf import SafeSealKey
        >>> detect = pipeline("safeseal-detection", key=SafeSealKey.generate())
        >>> detect("Hello.")["verdict"]
        'too_short'
    """

    _load_tokenizer: Any = False
    _load_processor: Any = False
    _load_image_processor: Any = False
    _load_video_processor: Any = False
    _load_feature_extractor: Any = False

    model: SafeSealDetector

    def __init__(self, model: Any, *, scheme: str | None = None, **kwargs: Any) -> None:
        if not isinstance(model, SafeSealDetector):
            raise InputError(
                f"safeseal-detection takes a SafeSealDetector, not {type(model).__name__}. "
                "It needs no generating model: leave `model` out for the exact test."
            )
        if scheme and model.name_or_path == str(EXACT_DETECTOR):  # The caller named no model.
            model = SafeSealDetector.from_scheme(scheme).to(model.device)
        model.config.require_scheme(scheme, "the pipeline")
        kwargs.pop("local_files_only", None)  # `pipeline` has used it, and passes it on all the same.
        super().__init__(model, **kwargs)

    def __call__(self, inputs: Any, **kwargs: Any) -> Any:  # type: ignore[override]
        """Tests a text, or each of many.

        Args:
            inputs: A text, or a list, tuple, iterator, dataset or column of texts.
            **kwargs: `key`, by default the pipeline's or else the environment's, and `fpr`, the false-positive rate
                to allow.

        Returns:
            A dictionary with the fields of `detect`'s result. Many texts give a list of them, or an iterator if they
            came as an iterator or a torch dataset.
        """
        # Each text is analysed by itself, so there is nothing to collate.
        kwargs.update(batch_size=1, num_workers=0)
        if not is_many(inputs):
            return super().__call__(checked_text(inputs), **kwargs)
        items = items_of(inputs, ("text",))
        texts = (checked_text(item) for item in items) if is_lazy(inputs) else checked_texts(items)
        return super().__call__(texts, **kwargs) if texts else []

    def push_to_hub(self, repo_id: str, **options: Any) -> Any:
        """Uploads the detector. One that was trained on your own keys is private by default.

        Args:
            repo_id: The repo, such as "you/detector".
            **options: Those of `SafeSealDetector.push_to_hub`.

        Returns:
            The `CommitInfo` of the upload.
        """
        return self.model.push_to_hub(repo_id, **options)

    def _sanitize_parameters(self, key: Any = None, fpr: Any = None, **unknown: Any) -> tuple[dict[str, Any], ...]:
        if unknown:
            raise InputTypeError(f"safeseal-detection has no option {', '.join(unknown)}. It takes key and fpr.")
        options: dict[str, Any] = {}
        if key is not None:
            options["key"] = resolve_key(key)
        if fpr is not None:
            options["fpr"] = checked_fpr(fpr)
        return {}, options, {}

    def preprocess(self, input_: Any, **_: Any) -> dict[str, Any]:
        """Wraps a text for the detector, which does its own tokenizing.

        Args:
            input_: The text.
            **_: Ignored.

        Returns:
            A dictionary with the "text".
        """
        return {"text": input_}

    def _forward(self, input_tensors: dict[str, Any], **options: Any) -> Any:
        return {"found": self.model.detect(input_tensors["text"], **options)}

    def postprocess(self, model_outputs: Any, **_: Any) -> dict[str, Any]:
        """Turns a `Detection` into plain Python values.

        Args:
            model_outputs: A dictionary that holds the detection as "found".
            **_: Ignored.

        Returns:
            Its fields, as a dictionary.
        """
        return asdict(model_outputs["found"])
