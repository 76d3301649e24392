"""A scheme's models, from the Hugging Face cache or else by download."""

from pathlib import Path

from huggingface_hub import hf_hub_download

from ..errors import SetupError
from ..schemes import Model


def model_file(model: Model, name: str) -> Path:
    """The revision is pinned, so a cached copy is current, and the network is asked only without one."""
    for cached in (True, False):
        try:
            return Path(hf_hub_download(model.name, name, revision=model.revision, local_files_only=cached))
        except OSError as error:
            failure = error
    raise SetupError(
        f"The model {model.name} is not in the Hugging Face cache, and could not be fetched ({failure}). "
        f"With a network, run `hf download {model.name} --revision {model.revision}`, "
        "then copy that cache here (HF_HOME)."
    ) from failure
