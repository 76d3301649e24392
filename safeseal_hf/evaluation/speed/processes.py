"""What needs a process of its own: the time to start, and the time and memory that much text takes."""

import json
import multiprocessing
import subprocess
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle
from statistics import mean, median

from ...keys import throwaway_key
from ...marking.watermarker import SafeSealWatermarker
from ...models.checkpoints import DISTILROBERTA
from ...text.protection.structure import protect_structure
from ...text.segments import sentences
from .clock import timed

_OURS = """
import json
from safeseal_hf import SafeSealKey, SafeSealWatermarker
SafeSealWatermarker().mark(json.loads(input()), SafeSealKey.generate())
"""
_LOADING = f"""
from transformers import AutoModelForMaskedLM, AutoTokenizer
from safeseal_hf.models.parser import load_parser
for kind in (AutoTokenizer, AutoModelForMaskedLM):
    kind.from_pretrained({DISTILROBERTA.name!r}, revision={DISTILROBERTA.revision!r}, local_files_only=True)
load_parser()
"""


def time_start(texts: Sequence[str], rounds: int) -> dict[str, float]:
    ours, loading = list[float](), list[float]()
    for text in texts[:rounds]:
        for times, script in ((ours, _OURS), (loading, _LOADING)):
            line = json.dumps(text).encode()
            timed(times, subprocess.run, [sys.executable, "-c", script], input=line, capture_output=True, check=True)
    return {"start_seconds": median(ours), "start_over_loading": median(ours) / median(loading)}


def time_scale(texts: Sequence[str], words: int) -> dict[str, float]:
    return _apart(_scale, texts, words)


def weigh_rows(texts: Sequence[str], count: int) -> dict[str, float]:
    """The peak memory after a tenth, a half and all of `count` rows, each one sentence of the texts."""
    return _apart(_rows, texts, count)


def _apart(measure: Callable[..., dict[str, float]], *arguments: object) -> dict[str, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, *arguments).result()


def _rows(texts: Sequence[str], count: int) -> dict[str, float]:
    rows = cycle([text[slice(*span)] for text in texts for span in sentences(text)])
    marker, key, report = SafeSealWatermarker(), throwaway_key("speed"), {}
    for done in range(1, count + 1):
        marker.mark(next(rows), key)
        if done in (count // 10, count // 2, count):
            report[f"peak_megabytes_after_{done}_rows"] = _peak_megabytes()
    return report


def _scale(texts: Sequence[str], words: int) -> dict[str, float]:
    """A tenth of the words is timed before and after the whole."""
    # A text that was cut inside a code block or a formula would protect all that follow it, and so cost nothing.
    closed = [text for text in texts if not protect_structure(text).left_open] or texts
    marker, key, rows = SafeSealWatermarker(), throwaway_key("speed"), cycle(closed)
    each = len(texts[0].split())
    count = max(1, words // 10 // each)
    marker.mark(texts[0], key)
    short, long, edits = list[float](), list[float](), []
    for times, size in ((short, count), (long, 10 * count), (short, count)):
        edits.append(len(timed(times, marker.mark, "\n\n".join(next(rows) for _ in range(size)), key).edits))
    return {
        "words": 10 * count * each,
        "peak_megabytes": _peak_megabytes(),
        "seconds": long[0],
        "time_a_word_over_that_at_a_tenth": long[0] / 10 / mean(short),
        "edits_a_word_over_those_at_a_tenth": edits[1] / 10 / max(1, mean(edits[::2])),
    }


def _peak_megabytes() -> float:
    if sys.platform == "linux":  # There getrusage counts the parent's peak too.
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
