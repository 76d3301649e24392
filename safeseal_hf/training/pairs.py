"""Making training pairs, each a text and a key's name, from any dataset of texts."""

import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any

import torch
from datasets import Dataset, DatasetDict, Features, List, Value

from .. import __version__
from ..errors import InputError
from ..evaluation.attacks.edits import substitute
from ..formats import PAIRS_VERSION
from ..inputs import checked_text
from ..keys import Keys, SafeSealKey, named_keys, throwaway_key
from ..models.wordnet import load_wordnet
from ..schemes.base import DEFAULT_STRENGTH, Suspect, checked_strength
from ..schemes.clues import Clues, weights_before
from ..schemes.registry import DEFAULT_SCHEME, get_scheme, rank_under
from ..schemes.tables import with_table
from ..schemes.views import read_views
from ..text.request import Request
from .documents import digest_of, documents_of, split_documents
from .key_ring import are_throwaway

Attack = float | Callable[[str], str] | None

_TEXTS_A_STEP = 4
_WORDS = List(Value("string"))
_FEATURES = Features(
    {
        "text": Value("string"),
        "key_name": Value("string"),
        "label": Value("int64"),
        "kind": Value("string"),
        "attacked": Value("bool"),
        "document": Value("string"),
        "scheme": Value("string"),
        "format_version": Value("int32"),
        "key_fingerprint": Value("string"),
        "clues": {
            "starts": List(Value("int32")),
            "lemmas": _WORDS,
            "rivals": _WORDS,
            "features": List(List(Value("float32"))),
            "terms": List({"lemma": Value("string"), "rivals": _WORDS, "penalties": List(Value("int32"))}),
        },
        "weights": List(Value("float32")),
    }
)


def build_pairs(
    dataset: Dataset,
    keys: Keys = None,
    *,
    column: str = "text",
    document_column: str | None = None,
    scheme: str = DEFAULT_SCHEME,
    strength: str = DEFAULT_STRENGTH,
    attack: Attack = None,
    held_out: float = 0.2,
    seed: int = 0,
    num_proc: int | None = None,
) -> DatasetDict:
    """Builds the data to train a detector on: pairs of a text and a key's name, labelled marked or not.

    Each text is marked with one of `keys`. A pair's `kind` is "marked", "unmarked" or "wrong_key". In "train" a text
    gives a marked pair and one of the others, or none if it takes no mark. In the other splits it gives all three,
    so that a text that takes no mark counts as a miss.

    Args:
        dataset: Unmarked English texts, like those that the detector will test.
        keys: A mapping from names to keys, or one or more keys. By default, the environment's key. Pairs show which
            words a key prefers, so they are cached on disk only for throw-away keys.
        column: The column of texts.
        document_column: Rows that share a value in this column stay in one split. Equal texts always do.
        scheme: The scheme to mark with: "v1" or "paper".
        strength: The strength to mark at: "light", "balanced" or "strong".
        attack: Adds an attacked copy of every pair. It is the share of content words to swap for WordNet synonyms,
            or a function from text to text.
        held_out: The share of documents for "validation" and "test" together.
        seed: Picks the splits, each text's key and the substituted words.
        num_proc: How many processes mark the texts. By default, this one does.

    Returns:
        The splits "train", "validation" and "test". A pair holds its key's name and fingerprint, and never the key.

    Example:
        >>> from safeseal_hf import throwaway_keys
        >>> texts = Dataset.from_text("texts.txt")  # doctest: +SKIP
        >>> pairs = build_pairs(texts, throwaway_keys(100), attack=0.3)  # doctest: +SKIP
    """
    name = with_table(get_scheme(scheme), "training").name
    recipe = _Recipe(named_keys(keys), name, checked_strength(strength), _checked_attack(attack), seed, __version__)
    documents = documents_of(dataset, column, document_column)
    splits = split_documents(documents, held_out, seed)
    texts = dataset.with_format(None).select_columns(column)
    pairs = DatasetDict()
    for name in ("train", "validation", "test"):
        rows = [row for row, document in enumerate(documents) if splits[document] == name]
        pairs[name] = texts.select(rows).map(
            _Builder(recipe, [documents[row] for row in rows], name == "train"),
            input_columns=column,
            remove_columns=column,
            features=_FEATURES,
            batched=True,
            batch_size=_TEXTS_A_STEP,
            with_indices=True,
            num_proc=num_proc,
            # Pairs show which words a key prefers, and a cache file would lie in the source dataset's folder.
            keep_in_memory=not are_throwaway(recipe.keys),
            desc=f"Marking ({name})",
        )
    if not len(pairs["train"]):
        raise InputError("No training text took a mark. The texts must be English prose, of 50 words or so at least.")
    return pairs


@dataclass(frozen=True)
class _Recipe:
    """The settings that pairs depend on. `datasets` hashes them, a key by its fingerprint, to name its cache."""

    keys: Mapping[str, SafeSealKey]
    scheme: str
    strength: str
    attack: Attack
    seed: int
    version: str


@dataclass(frozen=True)
class _Builder:
    """The function for `Dataset.map` that turns the texts of one split into pairs."""

    recipe: _Recipe
    documents: list[str]
    is_training: bool

    def __call__(self, texts: list[str], indices: list[int]) -> dict[str, list[Any]]:
        rows = [row for text, index in zip(texts, indices, strict=True) for row in self._rows(text, index)]
        return {name: [row[name] for row in rows] for name in _FEATURES}

    def _rows(self, text: str, index: int) -> Iterator[dict[str, Any]]:
        recipe, scheme, device = (
            self.recipe,
            with_table(get_scheme(self.recipe.scheme), "training"),
            torch.device("cpu"),
        )
        chance, table = random.Random(f"{recipe.seed} {digest_of(text)}"), scheme.analyzer(device).analyze(text)
        names = list(recipe.keys)

        known: dict[str, Suspect | None] = {text: scheme.read(text, device, table)}

        def marked_with(key: SafeSealKey) -> str:
            edited = scheme.marker(rank_under(key, scheme.name), recipe.strength, device).mark(Request(text), table)
            known.setdefault(edited.text, edited.suspect)
            return edited.text

        own, *others = chance.sample(names, min(2, len(names)))
        versions = {"marked": (marked_with(recipe.keys[own]), own)}
        if self.is_training and versions["marked"][0] == text:
            return
        if not self.is_training or index % 2:
            versions["unmarked"] = (text, own)
        if not self.is_training or not index % 2:
            decoy = throwaway_key("decoy", recipe.seed, index)
            versions["wrong_key"] = (versions["marked"][0], others[0]) if others else (marked_with(decoy), own)
        distinct = dict.fromkeys(version for version, _ in versions.values())
        attacked = {version: self._attacked(version, chance) for version in distinct if recipe.attack is not None}

        @cache
        def clues_of(shown: str) -> Clues:
            return read_views(scheme, shown, device, known.get(shown)).clues(scheme)

        for kind, (version, name) in versions.items():
            for number, shown in enumerate([version, attacked[version]] if attacked else [version]):
                yield {
                    "text": shown,
                    "key_name": name,
                    "label": int(kind == "marked"),
                    "kind": kind,
                    "attacked": bool(number),
                    "document": self.documents[index],
                    "scheme": recipe.scheme,
                    "format_version": PAIRS_VERSION,
                    "key_fingerprint": recipe.keys[name].fingerprint,
                    "clues": clues_of(shown),
                    "weights": weights_before(clues_of(shown), clues_of(version)),
                }

    def _attacked(self, text: str, chance: random.Random) -> str:
        attack = self.recipe.attack
        changed = attack(text) if callable(attack) else substitute(text, attack or 0.0, chance)
        return checked_text(changed, "What the attack returns")


def _checked_attack(attack: Attack) -> Attack:
    if attack is not None and not callable(attack):
        if not isinstance(attack, Real) or not 0 < float(attack) <= 1:
            raise InputError("attack must be a share of words above 0 and up to 1, or a function from text to text.")
        load_wordnet()
    return attack
