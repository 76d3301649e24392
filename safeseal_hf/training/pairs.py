"""Making training pairs, each a text and a key's name, from any dataset of texts."""

import random
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any

import torch
from datasets import Dataset, DatasetDict, Features, List, Value

from ..detection.clues import Clues, clues_in
from ..detection.suspect import read_suspect
from ..errors import InputError
from ..evaluation.attacks.edits import substitute
from ..evidence.weighing import rank_under
from ..formats import PAIRS_VERSION
from ..keys import Keys, SafeSealKey, named_keys, throwaway_key
from ..lookup.inputs import checked_text
from ..lookup.wordnet import load_wordnet
from ..marking.limits import Request
from ..marking.marker import Marker, analyzer_for
from ..schemes import get_scheme
from .documents import digest_of, documents_of, split_documents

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
    }
)


def build_pairs(
    dataset: Dataset,
    keys: Keys = None,
    *,
    column: str = "text",
    document_column: str | None = None,
    scheme: str = "v1",
    strength: str = "balanced",
    attack: Attack = None,
    held_out: float = 0.2,
    seed: int = 0,
    num_proc: int | None = None,
) -> DatasetDict:
    """Marks each text with one of `keys`, and returns the splits "train", "validation" and "test".

    A pair's `kind` is "marked", "unmarked" or "wrong_key". In "train" a text gives a marked pair and one of the
    others, or none if it takes no mark. Elsewhere it gives all three, so that such a text counts as a miss.
    `attack`, a share of words to substitute or a function of the text, adds an attacked copy of each.
    Rows that share a `document_column` stay in one split, as do equal texts.
    """
    recipe = _Recipe(named_keys(keys), get_scheme(scheme).name, strength, _checked_attack(attack), seed)
    get_scheme(scheme).strength(strength)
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
            desc=f"Marking ({name})",
        )
    if not len(pairs["train"]):
        raise InputError("No training text took a mark. The texts must be English prose, of 50 words or so at least.")
    return pairs


@dataclass(frozen=True)
class _Recipe:
    """`datasets` hashes it to name its cache. A key hashes as its fingerprint."""

    keys: Mapping[str, SafeSealKey]
    scheme: str
    strength: str
    attack: Attack
    seed: int


@dataclass(frozen=True)
class _Builder:
    recipe: _Recipe
    documents: list[str]
    is_training: bool

    def __call__(self, texts: list[str], indices: list[int]) -> dict[str, list[Any]]:
        rows = [row for text, index in zip(texts, indices, strict=True) for row in self._rows(text, index)]
        return {name: [row[name] for row in rows] for name in _FEATURES}

    def _rows(self, text: str, index: int) -> Iterator[dict[str, Any]]:
        recipe, scheme, device = self.recipe, get_scheme(self.recipe.scheme), torch.device("cpu")
        chance, table = random.Random(f"{recipe.seed} {digest_of(text)}"), analyzer_for(scheme, device).analyze(text)
        strength, names = scheme.strength(recipe.strength), list(recipe.keys)

        def marked_with(key: SafeSealKey) -> str:
            return Marker(scheme, strength, rank_under(key, scheme.name), device).mark(Request(text), table).text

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
            return clues_in(read_suspect(shown, scheme, device, table if shown == text else None))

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
