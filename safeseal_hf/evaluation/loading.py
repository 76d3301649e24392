"""Loading a helper model."""

from pathlib import Path
from typing import Any

import torch
from transformers.utils import logging


def load_quietly(
    kind: Any, name: str | Path, device: str | torch.device, dtype: torch.dtype = torch.float32, **options: Any
) -> Any:
    """Loads a transformers model for inference, without progress bars or warnings.

    A checkpoint may hold parts that we do not use, which transformers would report at every load.
    """
    verbosity, had_bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    logging.disable_progress_bar()
    try:
        return kind.from_pretrained(name, dtype=dtype, **options).to(device).eval()
    finally:
        logging.set_verbosity(verbosity)
        if had_bars:
            logging.enable_progress_bar()
