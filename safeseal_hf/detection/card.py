"""A detector's model card, written from its config."""

from collections.abc import Iterator

from huggingface_hub import ModelCardData

from ..schemes.registry import get_scheme
from ..schemes.tables import TableScheme
from .configuration import SafeSealConfig

CARD_NAME = "README.md"
MEASURED_FPR = 0.01

_USE = """\
```python
from safeseal_hf import SafeSealDetector, SafeSealKey

detector = SafeSealDetector.from_pretrained("this repo's id")
found = detector.detect(text, key=SafeSealKey.load("my.key"))
```

With `safeseal_hf` installed, `AutoModel.from_pretrained("this repo's id", trust_remote_code=True)` loads it too. \
That runs `safeseal_loader.py`, which only imports the package."""


def model_card(config: SafeSealConfig, is_tuned: bool) -> str:
    """Returns the README of a saved detector: how to load it, whether it may be published, and what it has learned."""
    scheme = get_scheme(config.scheme)
    languages = scheme.languages() if isinstance(scheme, TableScheme) else None
    about = ModelCardData(
        language=languages, library_name="transformers", tags=["safeseal", "watermark"], base_model=config.encoder_name
    )
    weights = "weights that were learned under throw-away keys" if is_tuned else "the scheme's own weights"
    parts = [
        f"---\n{about.to_yaml()}\n---",
        "# SafeSeal detector",
        f"It tells whether a text carries a key's SafeSeal watermark, of scheme `{config.scheme}`. "
        f"`verdict` and `p_value` come from an exact test, with {weights}.",
        _USE,
        "**Keep it private.** It holds no key, but was trained on real ones, and may give away which words they prefer."
        if config.saw_user_keys
        else "**It is safe to publish.** It holds no key, and was trained on no real one.",
        *_about_the_head(config),
        *(_about_training(config) if is_tuned or config.encoder_config is not None else ()),
    ]
    return "\n\n".join(parts) + "\n"


def _about_the_head(config: SafeSealConfig) -> Iterator[str]:
    if config.encoder_config is not None:
        seen = "the text, the key and the keyed evidence" if config.use_evidence else "the text and the key"
        yield "## The head"
        yield f"A {config.encoder_config.model_type} encoder with a head that reads {seen} gives `probability`."


def _about_training(config: SafeSealConfig) -> Iterator[str]:
    yield "## Training data"
    if data := config.training_data:
        yield "\n".join(f"- {name.replace('_', ' ').capitalize()}: {value}" for name, value in data.items())
    else:
        yield "None is on record."
    yield "## Measured rates"
    if not config.rates:
        yield "None were measured."
        return
    yield (
        f"A `p_value` of at most {MEASURED_FPR} counts as marked."
        if config.threshold is None
        else f"A `probability` above {config.threshold:.4g} counts as marked. That threshold was set for "
        f"{config.threshold_fpr:.2%} false positives, and holds only for text of the training data's kind and length."
    )
    rows = (
        f"| {name} | {rates['marked']:.0f} / {rates['not_marked']:.0f} | {rates['found']:.1%} | "
        f"{rates['false_positives']:.1%} | {rates['auc']:.3f} |"
        for name, rates in config.rates.items()
    )
    yield "\n".join(
        ["| Held-out texts | Marked / not | Found | False positives | AUC |", "|---|---|---|---|---|", *rows]
    )
