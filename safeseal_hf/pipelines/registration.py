"""Registers both tasks with transformers, once, when this module is imported."""

from contextlib import suppress

from transformers import AutoModel, AutoModelForCausalLM
from transformers.pipelines import PIPELINE_REGISTRY

from ..models.checkpoints import DEFAULT_GENERATOR
from .detection import EXACT_DETECTOR, SafeSealDetectionPipeline
from .generation import SafeSealPipeline

for _task, _class, _model, _default in (
    (
        "safeseal-generation",
        SafeSealPipeline,
        AutoModelForCausalLM,
        (DEFAULT_GENERATOR.name, DEFAULT_GENERATOR.revision),
    ),
    ("safeseal-detection", SafeSealDetectionPipeline, AutoModel, (str(EXACT_DETECTOR), "main")),
):
    PIPELINE_REGISTRY.register_pipeline(_task, _class, pt_model=_model, default={"model": _default}, type="text")
    # With this attribute, save_pretrained would copy our source into the folder, and loading would demand trust in it.
    with suppress(AttributeError):  # It is private, so a later transformers may lack it.
        delattr(_class, "_registered_impl")
