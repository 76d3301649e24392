"""The detector."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, overload

import torch
from torch import Tensor
from transformers import AutoConfig, AutoModel, AutoTokenizer, PreTrainedModel
from transformers.modeling_outputs import SequenceClassifierOutput

from ..errors import InputError
from ..evidence.exact_test import Rank
from ..evidence.weighing import rank_under, ranks_under
from ..keys import Keys, SafeSealKey, key_for, named_keys, resolve_key
from ..lookup.batches import Batch, column_of
from ..lookup.inputs import checked_texts, each_checked
from ..schemes import DEFAULT_FPR, get_scheme
from .attribution import attribute
from .card import CARD_NAME, model_card
from .clues import clues_in
from .configuration import SafeSealConfig, check_bidirectional
from .corpus import Corpus, contribution_of
from .exact import checked_fpr, judge
from .head import CONTEXT_WIDTH, Head, contrastive_loss
from .inputs import Question, batch_of
from .localisation import locate
from .publishing import push
from .results import Attribution, CorpusDetection, Detection, Passage
from .suspect import Suspect, read_suspect

_WINDOWS_AT_ONCE = 32
_HUB_OPTIONS = ("cache_dir", "force_download", "local_files_only", "proxies", "revision", "subfolder", "token")


class SafeSealDetector(PreTrainedModel):
    """Tells whether a text carries a key's mark. It needs no prompt or original, and holds no key.

    The verdict and the p-value come from an exact test, which needs no training. With an encoder, it also has a
    head to train, which gives a probability.

    >>> SafeSealDetector.from_scheme("v1").detect("Hello.", key=SafeSealKey.generate()).verdict
    'too_short'
    """

    config_class = SafeSealConfig
    config: SafeSealConfig
    accepts_loss_kwargs = False  # The loss is a mean already, so gradient accumulation must scale it.
    supports_gradient_checkpointing = True
    _supports_sdpa = True

    def __init__(self, config: SafeSealConfig) -> None:
        super().__init__(config)
        self.tokenizer: Any = None
        if config.encoder_config is None:
            # transformers reads a model's device off its parameters, and the exact test has none.
            self.anchor = torch.nn.Parameter(torch.zeros(1), requires_grad=False)
        else:
            self.encoder = _without_pooler(AutoModel.from_config(config.encoder_config))
            self.head = Head(config.encoder_config.hidden_size, config.use_evidence)
        self.post_init()

    @classmethod
    def from_scheme(
        cls, scheme: str = "v1", encoder: str | os.PathLike[str] | None = None, **settings: Any
    ) -> "SafeSealDetector":
        """The exact test for a scheme. `encoder`, a Hub id or a folder, adds a head to train.

        `settings` go to `SafeSealConfig`: `use_evidence`, `contrastive_weight` and `mask_same_key`.
        """
        if unknown := set(settings) - {"use_evidence", "contrastive_weight", "mask_same_key"}:
            raise InputError(f"from_scheme has no setting {', '.join(sorted(unknown))}.")
        config = SafeSealConfig(scheme=scheme, **settings)
        if encoder is None:
            detector = cls(config)
        else:
            check_bidirectional(AutoConfig.from_pretrained(encoder))
            pretrained = _without_pooler(AutoModel.from_pretrained(encoder, dtype=torch.float32))
            config.encoder_name = None if os.path.isdir(encoder) else str(encoder)
            config.encoder_config = pretrained.config
            config.encoder_config.name_or_path = config.encoder_name or ""  # A path would tell where its owner works.
            detector = cls(config)
            detector.encoder, detector.tokenizer = pretrained, _load_tokenizer(encoder)
        detector.eval()
        return detector

    @classmethod
    def from_pretrained(cls, pretrained_model_name_or_path: Any, *args: Any, **options: Any) -> Any:
        """Loads a detector and its tokenizer from a folder or a Hub repo. A `scheme` must be the saved one."""
        name, scheme = pretrained_model_name_or_path, options.pop("scheme", None)
        hub_options = {option: options[option] for option in _HUB_OPTIONS if options.get(option) is not None}
        stored, _ = SafeSealConfig.get_config_dict(name, **hub_options)
        if stored.get("model_type") != SafeSealConfig.model_type:
            raise InputError(f"{name} holds no SafeSeal detector. To start from an encoder, use from_scheme.")
        saved = SafeSealConfig.from_dict(stored)
        saved.require_scheme(scheme or getattr(options.get("config"), "scheme", None), "the call")
        wants_report = options.pop("output_loading_info", False)
        loaded: Any = super().from_pretrained(name, *args, output_loading_info=True, **options)
        detector, report = loaded
        if report["missing_keys"]:
            raise InputError(f"The detector in {name} lacks weights, such as {min(report['missing_keys'])}.")
        if saved.encoder_config is not None:
            detector.tokenizer = _load_tokenizer(name, **hub_options)
        return (detector, report) if wants_report else detector

    def save_pretrained(  # type: ignore[override]
        self, save_directory: str | os.PathLike[str], is_main_process: bool = True, **options: Any
    ) -> None:
        """Writes the weights, the config, the tokenizer and a model card."""
        if os.path.isfile(save_directory):
            raise InputError(f"{save_directory} is a file. A detector is saved to a folder.")
        if options.pop("push_to_hub", False):
            raise InputError("Use push_to_hub(repo_id), which keeps a detector of your own keys private.")
        super().save_pretrained(save_directory, is_main_process=is_main_process, **options)
        if is_main_process:
            Path(save_directory, CARD_NAME).write_text(model_card(self.config), encoding="utf-8")
            if self.tokenizer is not None:
                self.tokenizer.save_pretrained(save_directory)

    def push_to_hub(self, repo_id: str, *, private: bool | None = None, **options: Any) -> Any:
        """Uploads what `save_pretrained` writes. One that was trained on your own keys is private by default."""
        return push(self, repo_id, private, **options)

    def forward(
        self,
        input_ids: Tensor,
        attention_mask: Tensor,
        key_vector: Tensor,
        clues: Tensor | None = None,
        clue_tokens: Tensor | None = None,
        clue_lemmas: Tensor | None = None,
        clue_ranks: Tensor | None = None,
        exact: Tensor | None = None,
        labels: Tensor | None = None,
    ) -> SequenceClassifierOutput:
        """Takes a batch from `SafeSealDataCollator`. `logits` has one value a text: the log-odds that it is marked."""
        text, contexts = self._encode(input_ids, attention_mask)
        key, evidence = self.head.keys(key_vector), None
        if self.config.use_evidence:
            if clue_tokens is None:
                raise InputError(
                    "This detector reads the keyed evidence too. Make its batch with SafeSealDataCollator."
                )
            context = contexts.gather(1, clue_tokens[..., None].expand(-1, -1, CONTEXT_WIDTH))
            evidence = self.head.evidence(clues, context, clue_lemmas, clue_ranks, exact)
        logits: Any = self.head(text, key, evidence)
        if labels is None:
            return SequenceClassifierOutput(logits=logits)
        pull = contrastive_loss(text[labels == 1], key[labels == 1], self.config.mask_same_key)
        misfit = torch.nn.functional.binary_cross_entropy_with_logits(logits, labels.float())
        loss: Any = misfit + self.config.contrastive_weight * pull
        return SequenceClassifierOutput(loss=loss, logits=logits)

    def _encode(self, input_ids: Tensor, attention_mask: Tensor) -> tuple[Tensor, Tensor]:
        """Each text's mean state over all its windows, and a few numbers for each of its tokens."""
        texts, windows, length = input_ids.shape
        ids, mask = input_ids.flatten(0, 1), attention_mask.flatten(0, 1)
        sums = torch.zeros(texts, self.config.encoder_config.hidden_size, device=ids.device)
        contexts = torch.zeros(len(ids), length, CONTEXT_WIDTH, device=ids.device)
        for rows in mask.any(dim=1).nonzero()[:, 0].split(_WINDOWS_AT_ONCE):
            states = self.encoder(input_ids=ids[rows], attention_mask=mask[rows]).last_hidden_state
            sums = sums.index_add(0, rows // windows, (states.float() * mask[rows, :, None]).sum(dim=1))
            if self.config.use_evidence:
                contexts[rows] = self.head.context(states).float()
        return sums / attention_mask.sum(dim=(1, 2))[:, None], contexts.reshape(texts, -1, CONTEXT_WIDTH)

    @overload
    def detect(  # type: ignore[overload-overlap]
        self, text: str, key: SafeSealKey | None = ..., *, fpr: float = ...
    ) -> Detection: ...

    @overload
    def detect(self, text: Iterable[str], key: SafeSealKey | None = ..., *, fpr: float = ...) -> list[Detection]: ...

    def detect(
        self, text: str | Iterable[str], key: SafeSealKey | None = None, *, fpr: float = DEFAULT_FPR
    ) -> Detection | list[Detection]:
        """Tests a text, or each of many. The verdict is "marked" where the p-value is at most `fpr`."""
        texts, fpr, key = checked_texts(text), checked_fpr(fpr), resolve_key(key)
        found = [self._detect(one, key, fpr) for one in texts]
        return found[0] if isinstance(text, str) else found

    @overload
    def attribute(self, text: str, keys: Keys, *, fpr: float = ...) -> Attribution: ...  # type: ignore[overload-overlap]

    @overload
    def attribute(self, text: Iterable[str], keys: Keys, *, fpr: float = ...) -> list[Attribution]: ...

    def attribute(
        self, text: str | Iterable[str], keys: Keys, *, fpr: float = DEFAULT_FPR
    ) -> Attribution | list[Attribution]:
        """Names the key that marked a text. `fpr` bounds the chance that any of them is named for unmarked text.

        >>> keys = {name: SafeSealKey.generate() for name in ("ann", "bob")}
        >>> print(SafeSealDetector.from_scheme("v1").attribute("Hello.", keys).name)
        None
        """
        texts, fpr, ranks = checked_texts(text), checked_fpr(fpr), self._ranks(None, named_keys(keys))
        found = [attribute(self._read(one).test, ranks, fpr) for one in texts]
        return found[0] if isinstance(text, str) else found

    @overload
    def locate(  # type: ignore[overload-overlap]
        self, text: str, key: SafeSealKey | None = ..., *, keys: Keys = ..., fpr: float = ...
    ) -> list[Passage]: ...

    @overload
    def locate(
        self, text: Iterable[str], key: SafeSealKey | None = ..., *, keys: Keys = ..., fpr: float = ...
    ) -> list[list[Passage]]: ...

    def locate(
        self, text: str | Iterable[str], key: SafeSealKey | None = None, *, keys: Keys = None, fpr: float = DEFAULT_FPR
    ) -> list[Passage] | list[list[Passage]]:
        """The marked passages of a long text. `fpr` bounds the chance of finding any in one that has none."""
        texts, fpr, ranks = checked_texts(text), checked_fpr(fpr), self._ranks(key, keys)
        found = [locate(self._read(one), ranks, fpr) for one in texts]
        return found[0] if isinstance(text, str) else found

    def detect_corpus(
        self, texts: Iterable[str], key: SafeSealKey | None = None, *, keys: Keys = None, fpr: float = DEFAULT_FPR
    ) -> CorpusDetection:
        """One test of many texts. It reads them one at a time, so an iterator of any length will do."""
        fpr, ranks, corpus = checked_fpr(fpr), self._ranks(key, keys), Corpus(get_scheme(self.config.scheme))
        for text in each_checked(texts) if isinstance(texts, Iterator) else checked_texts(texts):
            if corpus.admits(text):
                corpus.add(contribution_of(self._read(text)))
        return corpus.judge(ranks, fpr)

    def detect_batch(
        self,
        batch: Batch,
        key: SafeSealKey | None = None,
        *,
        column: str = "text",
        user_column: str | None = None,
        fpr: float = DEFAULT_FPR,
    ) -> dict[str, Any]:
        """For `datasets.map(batched=True)` and Ray's `map_batches`: adds `verdict`, `p_value` and `min_p_value`."""
        texts, key = column_of(batch, column), resolve_key(key)
        users = column_of(batch, user_column) if user_column else [None] * len(texts)
        found = [self.detect(text or "", key_for(user, key), fpr=fpr) for text, user in zip(texts, users, strict=True)]
        names = ["verdict", "p_value", "min_p_value", *([] if self.tokenizer is None else ["probability"])]
        return {**batch, **{name: [getattr(one, name) for one in found] for name in names}}

    def _ranks(self, key: SafeSealKey | None, keys: Keys) -> dict[str, Rank]:
        return ranks_under(key, keys, self.config.scheme)

    def _detect(self, text: str, key: SafeSealKey, fpr: float) -> Detection:
        suspect = self._read(text)
        found = judge(suspect, rank_under(key, self.config.scheme), fpr)
        if self.tokenizer is None:
            return found
        return replace(found, probability=self._probability(Question(text, clues_in(suspect, self.device), key)))

    def _read(self, text: str) -> Suspect:
        return read_suspect(text, get_scheme(self.config.scheme), self.device)

    @torch.inference_mode()
    def _probability(self, question: Question) -> float:
        batch, was_training = batch_of([question], self.config, self.tokenizer), self.training
        try:
            logits = self.eval()(**{name: tensor.to(self.device) for name, tensor in batch.items()}).logits
        finally:
            self.train(was_training)
        return float(logits.double().sigmoid())


def _without_pooler(encoder: Any) -> Any:
    """Mean pooling takes its place, and weights that get no gradient would stall training in several processes."""
    if hasattr(encoder, "pooler"):
        encoder.pooler = None
    return encoder


def _load_tokenizer(name: str | os.PathLike[str], **hub_options: Any) -> Any:
    tokenizer: Any = AutoTokenizer.from_pretrained(name, **hub_options)
    # Without its files, transformers builds an empty tokenizer and raises nothing.
    if not tokenizer.is_fast or len(tokenizer) <= len(tokenizer.all_special_ids):
        raise InputError(f"{name} has no tokenizer files that the tokenizers library reads.")
    return tokenizer


AutoModel.register(SafeSealConfig, SafeSealDetector, exist_ok=True)
