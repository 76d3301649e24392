"""How often the mark is found after words are deleted or substituted."""

import random
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from safeseal_hf.detection.modeling import SafeSealDetector
from safeseal_hf.evaluation.attacks.edits import delete, substitute
from safeseal_hf.evaluation.corpus import Row
from safeseal_hf.evaluation.intervals import LEVELS
from safeseal_hf.keys import throwaway_key
from safeseal_hf.marking.watermarker import SafeSealWatermarker
from safeseal_hf.schemes.registry import rank_under
from safeseal_hf.schemes.v1.scheme import V1
from safeseal_hf.schemes.views import read_views

from .trials import under_wrong_keys

DELETED, _SUBSTITUTED = 0.1, 0.3


def either_attack(text: str) -> str:
    chance = random.Random(text)
    return delete(text, DELETED, chance) if chance.random() < 0.5 else substitute(text, _SUBSTITUTED, chance)


def attacked_rates(rows: Sequence[Row], detectors: Mapping[str, SafeSealDetector]) -> dict[str, dict[str, float]]:
    """Each text has a fresh key. The negatives are the same texts, attacked alike, under other keys."""
    marker, right, wrong = (
        SafeSealWatermarker(),
        defaultdict[str, list[float]](list),
        defaultdict[str, list[float]](list),
    )
    for row in rows:
        key, chance = throwaway_key(0, row.id, "right"), random.Random(row.id)
        marked = marker.mark(row.text, key).text
        attacked = {
            "deletion": delete(marked, DELETED, chance),
            "substitution": substitute(marked, _SUBSTITUTED, chance),
        }
        for attack, text in {"clean": marked, **attacked}.items():
            views = read_views(V1, text)
            tests = {name: views.reweighed(V1, one.weighing.shifts) for name, one in detectors.items() if one.weighing}
            for name, test in {"untrained": views, **tests}.items():
                right[f"{attack}, {name}"] += test.p_values([rank_under(key, V1.name)])
                wrong[f"{attack}, {name}"] += under_wrong_keys(test, row, 0)
    return {
        name: {
            f"{title} at {level}": round(float(np.mean(np.array(found[name]) <= level)), 4)
            for level in LEVELS
            for title, found in (("found", right), ("wrong key flagged", wrong))
        }
        for name in right
    }
