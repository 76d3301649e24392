"""What a run measures, and on how many texts. It imports nothing heavy, since the command line lists these names."""

from dataclasses import dataclass

from ...schemes.registry import DEFAULT_SCHEME, scheme_names

METHODS = (*scheme_names(), "kgw", "synthid", "exp", "sir", "tw", "lw", "dtm")
ATTACKS = (
    *("deletion", "insertion", "cropping", "dilution", "look-alikes"),
    *("substitution-10", "substitution-30", "substitution-70"),
    *("paraphrase", "sira", "marked-again"),
)
TASKS = ("continuations", "chat", "summaries", "mmlu")
ATTACKED_TASKS = TASKS[:2]
COMMON_STUDIES = ("summaries", "mmlu", "length")
STUDIES = (*COMMON_STUDIES, "keys", "deviation", "learning", "stealing")


@dataclass(frozen=True)
class Size:
    texts: int
    slow_texts: int
    """For slow methods and slow attacks, and how many unmarked texts are attacked."""
    side_texts: int
    """For each study. A slow method gets half its `slow_texts` as summaries and questions."""
    scored_texts: int
    """Marked texts that get a BERTScore and a deviation. An attack gets a third as many."""
    learned_from: tuple[int, ...]
    stolen_texts: int
    methods: tuple[str, ...]
    attacks: tuple[str, ...]
    studies: tuple[str, ...]


SIZES = {
    "quick": Size(
        30, 10, 10, 6, (100,), 100, (DEFAULT_SCHEME, "kgw", "lw"), ("deletion", "substitution-30"), COMMON_STUDIES
    ),
    "full": Size(300, 50, 100, 18, (100, 300, 1_000, 3_000), 500, METHODS, ATTACKS, STUDIES),
}


@dataclass(frozen=True)
class Plan:
    size: Size
    seed: int
    words: int
    generator: str
    paraphraser: str
    student: str
    bertscore: tuple[str, int]
    """A model and its layer."""
    device: str
