"""The masked language model: what it expects at each slot, with the slot's own word hidden."""

import threading
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from transformers import AutoModelForMaskedLM, AutoTokenizer
from transformers.utils import logging

from ..errors import SetupError
from ..schemes import Scheme
from .spans import Range

Vector = NDArray[np.float32]

PASSES = 2
_WINDOW = 500
_LIKELIEST = 20


@dataclass(frozen=True)
class Expectation:
    """The model's view of one masked slot. It scores any word, so one pass serves every candidate."""

    state: Vector
    log_total: float
    top_log_probability: float
    entropy: float
    gist: Vector
    """The direction of the likeliest fillers in embedding space."""
    spaced: bool


@dataclass(frozen=True)
class Filler:
    """A word or phrase as the model knows it."""

    pieces: tuple[int, ...]
    direction: Vector


class Encoder:
    def __init__(self, scheme: Scheme, device: torch.device) -> None:
        tokenizer, model = _load(scheme)
        self._tokenizer = tokenizer.backend_tokenizer
        self._tokenizer.no_truncation()
        self._tokenizer.encode_special_tokens = True  # "<mask>" in a text is text.
        self._first, self._last = tokenizer.cls_token_id, tokenizer.sep_token_id
        self._mask, self._pad = tokenizer.mask_token_id, tokenizer.pad_token_id
        self._embeddings: Vector = model.lm_head.decoder.weight.detach().numpy().copy()
        self._priors: Vector = model.lm_head.decoder.bias.detach().numpy().copy()
        self._centre = self._embeddings.mean(axis=0)
        self._device = device
        self._model = model.to(device, _fastest_dtype(device)).eval()
        self._lock = threading.Lock()
        self.filler = lru_cache(maxsize=50_000)(self._filler)

    def is_known(self, word: str) -> bool:
        return self._tokenizer.token_to_id(f"Ġ{word}") is not None

    def log_probabilities(self, expectation: Expectation, filler: Filler) -> list[float]:
        """Of each of the filler's pieces, as if it alone filled the slot."""
        return [
            float(self._embeddings[piece].dot(expectation.state) + self._priors[piece]) - expectation.log_total
            for piece in filler.pieces
        ]

    def prior(self, filler: Filler) -> float:
        return float(self._priors[filler.pieces[0]])

    def expect(self, text: str, slots: Sequence[Range]) -> list[Expectation]:
        """One expectation for each of the ordered slots. Neighbouring slots are masked in different passes."""
        encoding = self._tokenizer.encode(text, add_special_tokens=False)
        starts, ends = zip(*encoding.offsets, strict=True)
        pieces = [(bisect_right(ends, start), bisect_left(starts, end)) for start, end in slots]
        found: list[Expectation] = []
        while len(found) < len(slots):
            done = len(found)
            first = max(0, min(pieces[done][0] - _WINDOW // 5, len(starts) - _WINDOW))
            inside = [(a - first, b - first) for a, b in pieces[done:] if b <= first + _WINDOW]
            spaced = [text[start - 1 : start] == " " for start, _ in slots[done : done + len(inside)]]
            found += self._read(encoding.ids[first : first + _WINDOW], inside, spaced)
        return found

    def _read(self, ids: list[int], slots: list[Range], spaced: list[bool]) -> list[Expectation]:
        rows: list[list[int]] = [[self._first] for _ in range(min(PASSES, len(slots)))]
        copied = [0] * len(rows)
        columns = []
        for index, (first, last) in enumerate(slots):
            row = index % len(rows)
            rows[row] += [*ids[copied[row] : first], self._mask]
            copied[row] = last
            columns.append(len(rows[row]) - 1)
        tensors = [torch.tensor([*row, *ids[done:], self._last]) for row, done in zip(rows, copied, strict=True)]
        batch = torch.nn.utils.rnn.pad_sequence(tensors, batch_first=True, padding_value=self._pad).to(self._device)
        head = self._model.lm_head
        with self._lock, torch.inference_mode():
            hidden = self._model.roberta(input_ids=batch, attention_mask=batch != self._pad).last_hidden_state
            hidden = hidden[[index % len(rows) for index in range(len(slots))], columns]
            states = head.layer_norm(torch.nn.functional.gelu(head.dense(hidden)))
            logits = head.decoder(states).float()
            totals = logits.logsumexp(dim=1)
            top, likeliest = logits.topk(_LIKELIEST)
            top = (top - totals[:, None]).cpu().numpy()
        shares = np.exp(top)
        gists = np.einsum("sk,skd->sd", np.sqrt(shares), self._embeddings[likeliest.cpu().numpy()] - self._centre)
        return [
            Expectation(state, total, float(best[0]), float(-(share * best).sum()), _unit(gist), space)
            for state, total, best, share, gist, space in zip(
                states.float().cpu().numpy(), totals.tolist(), top, shares, gists, spaced, strict=True
            )
        ]

    def _filler(self, word: str, spaced: bool) -> Filler:
        pieces = self._tokenizer.encode(" " * spaced + word, add_special_tokens=False).ids
        return Filler(tuple(pieces), _unit((self._embeddings[pieces] - self._centre).mean(axis=0)))


def _unit(vector: Vector) -> Vector:
    return vector / np.float32(np.linalg.norm(vector))


def _fastest_dtype(device: torch.device) -> torch.dtype:
    """bfloat16 only where the processor computes in it: emulated, it is slower than float32."""
    native = getattr(torch.cpu, "_is_avx512_bf16_supported", bool)
    return torch.bfloat16 if device.type == "cpu" and native() else torch.float32


def _load(scheme: Scheme) -> tuple[Any, Any]:
    """The revision is pinned, so a cached copy is current, and the network is asked only without one."""
    for cached in (True, False):
        place: dict[str, Any] = {"revision": scheme.encoder_revision, "local_files_only": cached}
        try:
            with _quiet(progress=not cached):
                model = AutoModelForMaskedLM.from_pretrained(scheme.encoder, dtype=torch.float32, **place)
                tokenizer = AutoTokenizer.from_pretrained(scheme.encoder, **place)
            # Without its files, transformers builds an empty tokenizer and raises nothing.
            if len(tokenizer) != model.config.vocab_size:
                raise OSError("its tokenizer files are missing")
            return tokenizer, model
        except OSError as error:
            failure = error
    raise SetupError(
        f"The model {scheme.encoder} is not in the Hugging Face cache, and could not be fetched ({failure}). "
        f"With a network, run `hf download {scheme.encoder} --revision {scheme.encoder_revision}`, "
        "then copy that cache here (HF_HOME)."
    ) from failure


@contextmanager
def _quiet(progress: bool) -> Iterator[None]:
    """The checkpoint holds a pooler that we do not use, which transformers would report at every load."""
    verbosity, hide_bars = logging.get_verbosity(), logging.is_progress_bar_enabled() and not progress
    logging.set_verbosity_error()
    if hide_bars:
        logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        if hide_bars:
            logging.enable_progress_bar()
