"""Model stealing: a student is fine-tuned on marked text, and a control on the same text unmarked."""

from collections.abc import Iterator, Sequence
from functools import partial

from ...corpus import at_most_words
from ...language_models import Generator
from ...methods.safeseal import SafeSeal
from ..contender import Contender
from ..figures import detection_figures, exactly, length_of
from ..results import Entry
from ..workshop import Workshop, progress
from .learning import victims_texts

_RATE, _BATCH = 2e-4, 4
_PROMPT_WORDS, _TOKENS, _OUTPUTS_AT_ONCE = 8, 200, 25
_POOLED = (10, 30)


def stealing(contender: Contender) -> Iterator[Entry]:
    shop, method, rows = contender.shop, contender.method, contender.rows[: contender.shop.plan.size.side_texts]
    assert isinstance(method, SafeSeal)
    if not (plain := shop.texts.spare[: shop.plan.size.stolen_texts]):
        return
    key, marked = victims_texts(contender, len(plain))
    prompts = [at_most_words(row.text, _PROMPT_WORDS) for row in rows]
    outputs = {"": students_outputs(shop, marked, prompts), "control_": students_outputs(shop, plain, prompts)}
    tested, controls = (contender.test(rows, texts, [[key]] * len(rows)) for texts in outputs.values())
    figures = {**detection_figures(tested, controls), "training_texts": exactly(len(plain))}
    for whose, texts in outputs.items():
        for pool in (*(texts[:count] for count in _POOLED if count < len(texts)), texts):
            p_value = contender.journal.recall(("corpus", pool, key), partial(method.corpus_p_value, pool, key))
            figures[f"{whose}corpus_p_value_of_{len(pool)}"] = exactly(p_value, len(pool))
    yield Entry(study="stealing", setting=shop.plan.student[-100:], words=length_of(tested), figures=figures)


def students_outputs(shop: Workshop, texts: Sequence[str], prompts: Sequence[str]) -> list[str]:
    def work() -> list[str]:
        student, outputs = Generator(shop.plan.student, shop.plan.device), []
        student.learn(texts, _RATE, _BATCH, shop.plan.seed)
        for first in progress(range(0, len(prompts), _OUTPUTS_AT_ONCE), "generating"):
            outputs += student.sample(prompts[first : first + _OUTPUTS_AT_ONCE], _TOKENS, shop.key("student", first))
        return outputs

    return list(shop.journal("student", shop.plan.student, _RATE, _BATCH).recall((texts, prompts), work))
