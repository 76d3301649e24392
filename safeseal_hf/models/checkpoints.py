"""The models that come from the Hugging Face Hub, each at one revision, and their files, each checked by its hash."""

import hashlib
from pathlib import Path
from typing import NamedTuple

from ..errors import SetupError


class Checkpoint(NamedTuple):
    """A model on the Hub, pinned to one revision."""

    name: str
    revision: str
    files: tuple[tuple[str, str], ...] = ()
    """The name and SHA-256 of each file that a scheme reads."""


_ROBERTA_TOKENIZER = ("tokenizer.json", "847bbeab6174d66a88898f729d52fa8d355fafe1bea101cf960dd404581df70e")
DISTILROBERTA = Checkpoint(
    "distilbert/distilroberta-base",
    "fb53ab8802853c8e4fbdbcd0529f21fc6f459b2b",
    (_ROBERTA_TOKENIZER, ("model.safetensors", "2b11ca9cf3d2cbb44cc1a93ad96aedc2894231ae6e33e2d2268c3d7b1ff97663")),
)
ROBERTA = Checkpoint(
    "FacebookAI/roberta-base",
    "e2da8e2f811d1448a5b465c236feacd80ffbac7b",
    (_ROBERTA_TOKENIZER, ("model.safetensors", "5bde1d28afb363d0103324efeb5afc8b2b397fe5e04beabb9b1ef355255ade81")),
)
SIMILARITY_MODEL = Checkpoint(
    "sentence-transformers/distilbert-base-nli-mean-tokens",
    "b404353e5a0ef9cdf6a4500baa81aaec875d4db0",
    (
        ("model.safetensors", "3d58b7cb2697fad5b606046557e98380a868824a4d8a508bd04e97b2fb1559b8"),
        ("vocab.txt", "07eced375cec144d27c900241f3e339478dec958f92fddbc551f295c992038a3"),
    ),
)
DEFAULT_GENERATOR = Checkpoint("HuggingFaceTB/SmolLM2-135M-Instruct", "12fd25f77366fa6b3b4b768ec3050bf629380bac")


def model_file(model: Checkpoint, name: str) -> Path:
    """The path of one of a model's files, from the cache or else by download. Its content is checked either way."""
    from huggingface_hub import hf_hub_download, try_to_load_from_cache

    command = f"hf download {model.name} --revision {model.revision}"
    # The revision is pinned, so a cached copy is current, and the network is asked only without one.
    path = try_to_load_from_cache(model.name, name, revision=model.revision)
    if not isinstance(path, str):
        try:
            path = hf_hub_download(model.name, name, revision=model.revision)
        except Exception as error:  # A cut connection raises the HTTP client's own errors.
            raise SetupError(
                f"{name} of the model {model.name} is not in the Hugging Face cache, and could not be fetched "
                f"({error}). Try again, or with a network run `{command}`, then copy that cache here (HF_HOME)."
            ) from error
    with open(path, "rb") as file:
        if hashlib.file_digest(file, "sha256").hexdigest() != dict(model.files)[name]:
            raise SetupError(f"{path} is damaged: its checksum is wrong. Run `{command} --force-download`.")
    return Path(path)
