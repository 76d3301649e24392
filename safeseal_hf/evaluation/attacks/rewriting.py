"""Attacks in which a model rewrites the text."""

import math
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import torch
from transformers import AutoModelForSeq2SeqLM, AutoTokenizer

from ...lookup.english.analyzer import get_analyzer
from ...text.edits import apply_replacements
from ...text.segments import WORD, blocks, sentences
from ...text.spans import Range
from ...text.spelling import cased_like
from ..language_models import Generator, batches_of
from ..loading import load_quietly

DIPPER = "kalpeshk2011/dipper-paraphraser-xxl"
_DIPPER_TOKENIZER = "google/t5-v1_1-xxl"
_DIPPER_FORM = "lexical = 40, order = 100 <sent> {} </sent>"
"""Its codes count down: this asks for a lexical diversity of 60, with the order kept."""
_FORM = "Rewrite this sentence in other words: {}"
_SHORTEST_SENTENCE = 4
_SENTENCES_AT_ONCE = 24
_INFORMANT = "distilbert/distilgpt2"
_MASKED_SHARE = 0.3


def paraphrase(texts: Sequence[str], name: str, seed: int, device: str) -> list[str]:
    """Sentence by sentence, with any sequence-to-sequence model that follows an instruction, or with Dipper."""
    tokenizer, model = _paraphraser(name, device)
    spans = [[s for s in sentences(text) if len(text[slice(*s)].split()) >= _SHORTEST_SENTENCE] for text in texts]
    asked = sorted({text[slice(*span)] for text, its in zip(texts, spans, strict=True) for span in its})
    asked.sort(key=len)
    form, answers = _DIPPER_FORM if name == DIPPER else _FORM, dict[str, str]()
    torch.manual_seed(seed)
    for batch in batches_of(asked, _SENTENCES_AT_ONCE):
        inputs = tokenizer([form.format(one) for one in batch], padding=True, truncation=True, return_tensors="pt")
        # Left to itself, a small model copies the sentence.
        pressure = {} if name == DIPPER else {"encoder_no_repeat_ngram_size": 4}
        output = model.generate(
            **inputs.to(device), do_sample=True, top_k=3, max_new_tokens=inputs["input_ids"].shape[1], **pressure
        )
        answers.update(zip(batch, tokenizer.batch_decode(output, skip_special_tokens=True), strict=True))
    return [
        apply_replacements(text, [(start, end, answers[text[start:end]]) for start, end in its])[0]
        for text, its in zip(texts, spans, strict=True)
    ]


def rewrite_surprises(text: str, device: str) -> str:
    """A stand-in for SIRA: a masked model replaces the 30% of the words that have the most self-information."""
    encoder, changes = get_analyzer(device).encoder, []
    for first, last in blocks(text, sentences(text)):
        block = re.sub("[\ud800-\udfff]", "\ufffd", text[first:last])
        surprise = _self_information(block, device)
        spans = sorted(sorted(surprise, key=lambda span: -surprise[span])[: math.ceil(_MASKED_SHARE * len(surprise))])
        for (start, end), expectation in zip(spans, encoder.expect(block, spans) if spans else (), strict=True):
            old = block[start:end]
            fillers = (encoder.vocabulary.spelling(token).strip() for token in expectation.likeliest.tolist())
            new = next((word for word in fillers if word.isalpha() and word.lower() != old.lower()), old)
            changes.append((first + start, first + end, cased_like(old, new)))
    return apply_replacements(text, changes)[0]


@torch.inference_mode()
def _self_information(text: str, device: str) -> dict[Range, float]:
    """Of each word, in nats."""
    informant = _informant(device)
    encoding = informant.tokenizer(text, return_offsets_mapping=True, truncation=True, max_length=1_000)
    ids = torch.tensor([[informant.tokenizer.eos_token_id, *encoding["input_ids"]]], device=device)
    nats = torch.nn.functional.cross_entropy(informant.model(ids).logits[0, :-1], ids[0, 1:], reduction="none")
    tokens = list(zip(encoding["offset_mapping"], nats.tolist(), strict=True))
    return {
        word.span(): sum(own for (start, end), own in tokens if start < word.end() and word.start() < end)
        for word in WORD.finditer(text)
    }


@cache
def _informant(device: str) -> Generator:
    return Generator(_INFORMANT, device)


@cache
def _paraphraser(name: str, device: str) -> tuple[Any, Any]:
    tokenizer = AutoTokenizer.from_pretrained(_DIPPER_TOKENIZER if name == DIPPER else name)
    return tokenizer, load_quietly(AutoModelForSeq2SeqLM, name, device)
