"""The attacks by name."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...keys import throwaway_key
from ...marking.watermarker import SafeSealWatermarker
from . import edits
from .rewriting import paraphrase, rewrite_surprises


class Target(NamedTuple):
    text: str
    seed: int
    filler: str
    """Some other text, without the mark."""

    @property
    def chance(self) -> random.Random:
        return random.Random(self.seed)


@dataclass(frozen=True)
class Attack:
    apply: Callable[[Sequence[Target]], list[str]]
    is_slow: bool = False
    model: str = ""
    """That the user chose for it."""


def attacks(paraphraser: str, device: str) -> dict[str, Attack]:
    def paraphrased(targets: Sequence[Target]) -> list[str]:
        return paraphrase([target.text for target in targets], paraphraser, targets[0].seed, device)

    def marked_again(target: Target) -> str:
        return SafeSealWatermarker(device=device).mark(target.text, throwaway_key("attacker", target.seed)).text

    def substitution(share: float) -> Attack:
        return _each(lambda target: edits.substitute(target.text, share, target.chance))

    return {
        "deletion": _each(lambda target: edits.delete(target.text, 0.1, target.chance)),
        "insertion": _each(lambda target: edits.insert(target.text, 0.1, target.chance, target.filler)),
        "cropping": _each(lambda target: edits.crop(target.text, 0.5, target.chance)),
        "dilution": _each(lambda target: edits.dilute(target.text, target.filler)),
        "look-alikes": _each(lambda target: edits.disguise(target.text, 0.2, target.chance)),
        **{f"substitution-{percent}": substitution(percent / 100) for percent in (10, 30, 70)},
        "paraphrase": Attack(paraphrased, is_slow=True, model=paraphraser),
        "sira": _each(lambda target: rewrite_surprises(target.text, device), is_slow=True),
        "marked-again": _each(marked_again, is_slow=True),
    }


def _each(attack: Callable[[Target], str], is_slow: bool = False) -> Attack:
    return Attack(lambda targets: [attack(target) for target in targets], is_slow)
