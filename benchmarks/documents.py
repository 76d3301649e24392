"""How often the mark of a reply is found after it has become a Word file, a PDF or a mail."""

from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from safeseal_hf.apps.files.records import Selection
from safeseal_hf.apps.files.sources import source_of
from safeseal_hf.evaluation.corpus import Row
from safeseal_hf.evaluation.intervals import LEVELS
from safeseal_hf.keys import throwaway_key
from safeseal_hf.marking.watermarker import SafeSealWatermarker
from safeseal_hf.schemes.registry import rank_under
from safeseal_hf.schemes.v1.scheme import V1
from safeseal_hf.schemes.v1.seal.normal_form import normal_form
from safeseal_hf.schemes.views import read_views

from .conversions import converted
from .rates import means_of
from .trials import under_wrong_keys


def document_rates(rows: Sequence[Row], seed: int) -> dict[str, dict[str, float]]:
    keys = [throwaway_key(seed, row.id, "right") for row in rows]
    marked = [
        SafeSealWatermarker().mark(row.text, key, prompt=row.prompt).text for row, key in zip(rows, keys, strict=True)
    ]
    with TemporaryDirectory() as folder:
        read = {way: list(map(text_of, paths)) for way, paths in converted(marked, Path(folder)).items()}

    def tested(at: int, text: str) -> dict[str, float]:
        views = read_views(V1, text)
        (right,), wrong = views.p_values([rank_under(keys[at], V1.name)]), under_wrong_keys(views, rows[at], seed)
        return {
            "words": len(text.split()),
            "same letters": normal_form(text) == normal_form(marked[at]),
            **{f"found at {level}": right <= level for level in LEVELS},
            **{f"wrong key flagged at {level}": sum(p <= level for p in wrong) / len(wrong) for level in LEVELS},
        }

    return {
        way: means_of([tested(*one) for one in enumerate(texts)]) for way, texts in {"plain": marked, **read}.items()
    }


def text_of(path: Path) -> str:
    return next(source_of(str(path), Selection()).records()).text
