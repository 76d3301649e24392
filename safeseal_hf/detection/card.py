"""A detector's model card, written from its config."""

from collections.abc import Iterator

from huggingface_hub import ModelCardData

from .configuration import SafeSealConfig

CARD_NAME = "README.md"

_USE = """\
```python
from safeseal_hf import SafeSealDetector, SafeSealKey

detector = SafeSealDetector.from_pretrained("this repo's id")
found = detector.detect(text, key=SafeSealKey.load("my.key"))
```

It holds no key. `verdict` and `p_value` come from an exact test, which training never changes."""


def model_card(config: SafeSealConfig) -> str:
    """Returns the README of a saved detector: how to use it, and a head's training data and measured rates."""
    about = ModelCardData(
        language="en", library_name="transformers", tags=["safeseal", "watermark"], base_model=config.encoder_name
    )
    parts = [
        f"---\n{about.to_yaml()}\n---",
        "# SafeSeal detector",
        f"It tells whether a text carries a key's SafeSeal watermark, of scheme `{config.scheme}`.",
        _USE,
        *(() if config.encoder_config is None else _about_the_head(config)),
    ]
    return "\n\n".join(parts) + "\n"


def _about_the_head(config: SafeSealConfig) -> Iterator[str]:
    seen = "the text, the key and the keyed evidence" if config.use_evidence else "the text and the key"
    yield "## The head"
    yield f"A {config.encoder_config.model_type} encoder with a head that reads {seen} gives `probability`."
    if config.saw_user_keys:
        yield "**Keep it private.** It was trained on real keys, and may give away which words they prefer."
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
        f"A `probability` above {config.threshold:.4g} counts as marked. That threshold was set for "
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
