"""SafeSeal: a keyed watermark for finished text, with an exact test to find it.

Importing this package registers the tasks "safeseal-generation" and "safeseal-detection" with transformers,
and the detector with AutoModel and AutoConfig. It loads no model, and imports torch only when a name needs it.
"""

import warnings
from importlib import import_module
from typing import TYPE_CHECKING

from wrapt import register_post_import_hook

from .errors import SafeSealError
from .keys import SafeSealKey

if TYPE_CHECKING:
    from .detection.configuration import SafeSealConfig
    from .detection.modeling import SafeSealDetector
    from .detection.seals import find_seals
    from .marking.watermarker import SafeSealWatermarker
    from .pipelines.generation import SafeSealPipeline
    from .training.data_collator import SafeSealDataCollator
    from .training.key_ring import throwaway_keys
    from .training.pairs import build_pairs
    from .training.trainer import SafeSealTrainer

__version__ = "0.2.0"
__all__ = [
    "SafeSealConfig",
    "SafeSealDataCollator",
    "SafeSealDetector",
    "SafeSealError",
    "SafeSealKey",
    "SafeSealPipeline",
    "SafeSealTrainer",
    "SafeSealWatermarker",
    "build_pairs",
    "find_seals",
    "throwaway_keys",
]

_HOMES = {
    "SafeSealConfig": ".detection.configuration",
    "SafeSealDataCollator": ".training.data_collator",
    "SafeSealDetector": ".detection.modeling",
    "SafeSealPipeline": ".pipelines.generation",
    "SafeSealTrainer": ".training.trainer",
    "SafeSealWatermarker": ".marking.watermarker",
    "build_pairs": ".training.pairs",
    "find_seals": ".detection.seals",
    "throwaway_keys": ".training.key_ring",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def _register_with(host: str, module: str) -> None:
    """Imports our module, which registers itself, as soon as the host program has imported that of transformers."""

    def register(_: object) -> None:
        try:
            import_module(module, __name__)
        except Exception as error:  # It runs inside the host's own import, which must not fail for our sake.
            warnings.warn(f"safeseal_hf could not register with {host}: {error!r}", stacklevel=1)

    register_post_import_hook(register, host)


_register_with("transformers.pipelines", ".pipelines.registration")
_register_with("transformers.models.auto.configuration_auto", ".detection.configuration")
_register_with("transformers.models.auto.modeling_auto", ".detection.modeling")
