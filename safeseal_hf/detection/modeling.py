"""The detector: a transformers model that runs the exact test, with weights to learn and an optional head."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, overload

import torch
from torch import Tensor
from transformers import AutoConfig, AutoModel, AutoTokenizer, PreTrainedModel
from transformers.modeling_outputs import SequenceClassifierOutput

from ..errors import InputError
from ..formats import DETECTOR_VERSION
from ..inputs import Batch, checked_texts, column_of, each_checked, users_of
from ..keys import Keys, SafeSealKey, key_for, named_keys, resolve_key
from ..models.devices import fork_safe
from ..remote_code import with_loader, write_loader
from ..schemes.base import DEFAULT_FPR, Rank
from ..schemes.registry import DEFAULT_SCHEME, get_scheme, rank_under, ranks_under
from ..schemes.tables import WeighingScheme, with_table
from ..schemes.views import Views, read_views
from .any_trainer import check_calling_trainer
from .attribution import attribute_text
from .card import CARD_NAME, model_card
from .configuration import SafeSealConfig, check_bidirectional
from .corpus import Corpus, contribution_of
from .localisation import locate
from .networks.head import CONTEXT_WIDTH, Head, contrastive_loss
from .networks.inputs import Question, batch_of
from .networks.weights import WeightNetwork
from .publishing import push
from .results import Attribution, CorpusDetection, Detection, Passage
from .verdict import checked_fpr, judge

_WINDOWS_AT_ONCE = 32
_FIRST_WITH_WEIGHTS = 2
_WEIGHTS_SHARE = 0.05
"""Scales the learned weights' loss: a sum over clues, whose gradient would crowd out the head's under clipping."""
_HUB_OPTIONS = ("cache_dir", "force_download", "local_files_only", "proxies", "revision", "subfolder", "token")
_Detector = TypeVar("_Detector", bound="SafeSealDetector")


class SafeSealDetector(PreTrainedModel):
    """Tells whether a text carries a key's watermark. It needs no prompt or original text, and holds no key.

    The verdict and the p-value come from an exact test. It needs no training, but can learn its weights from your
    texts, and stays exact. With an encoder, the detector also has a head, which gives a probability.
    Make one with `from_scheme` or `from_pretrained`.

    Args:
        config: The scheme, and the head's settings if there is one.

    Example:
        >>> detector = SafeSealDetector.from_scheme("v1")
        >>> detector.detect("Hello.", key=SafeSealKey.generate()).verdict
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
            # transformers reads a model's device off its parameters, and an exact test may have none.
            self.anchor = torch.nn.Parameter(torch.zeros(1), requires_grad=False)
        else:
            self.encoder = _without_pooler(AutoModel.from_config(config.encoder_config))
            self.head = Head(config.encoder_config.hidden_size, config.use_evidence)
        self.weighing = _new_weights(config) if config.format_version >= _FIRST_WITH_WEIGHTS else None
        self.post_init()

    @classmethod
    def from_scheme(
        cls, scheme: str = DEFAULT_SCHEME, encoder: str | os.PathLike[str] | None = None, **settings: Any
    ) -> "SafeSealDetector":
        """Makes a detector for a scheme: the exact test alone, or with an untrained head. Both can be trained.

        Args:
            scheme: The scheme that the text was marked with: "v1" or "paper".
            encoder: The Hub id or folder of a bidirectional encoder, such as RoBERTa. It adds a head to train.
            **settings: The head's `use_evidence`, `contrastive_weight` and `mask_same_key`. See `SafeSealConfig`.

        Returns:
            The detector, in evaluation mode.

        Example:
            >>> exact = SafeSealDetector.from_scheme("v1")
            >>> to_train = SafeSealDetector.from_scheme("v1", encoder="FacebookAI/roberta-base")  # doctest: +SKIP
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
        """Loads a saved detector, with its tokenizer.

        Args:
            pretrained_model_name_or_path: A Hub repo's id, or a folder that `save_pretrained` wrote.
            *args: Passed on to `PreTrainedModel.from_pretrained`.
            **options: Its options, such as `revision` and `token`, and `scheme`, which must be the saved one.

        Returns:
            The detector. With `output_loading_info=True`, a pair of it and the loading report.

        Example:
            >>> detector = SafeSealDetector.from_pretrained("you/detector")  # doctest: +SKIP
        """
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
        if saved.format_version < _FIRST_WITH_WEIGHTS:
            detector.weighing, detector.config.format_version = _new_weights(saved), DETECTOR_VERSION
            detector.to(detector.device).eval()
        if saved.encoder_config is not None:
            detector.tokenizer = _load_tokenizer(name, **hub_options)
        return (detector, report) if wants_report else detector

    def save_pretrained(  # type: ignore[override]
        self, save_directory: str | os.PathLike[str], is_main_process: bool = True, **options: Any
    ) -> None:
        """Writes the weights, the config, the tokenizer and a model card. It never writes a key.

        Args:
            save_directory: The folder to write to. It is created if it is missing.
            is_main_process: Whether this process is the one that writes, in distributed training.
            **options: Those of `PreTrainedModel.save_pretrained`, except `push_to_hub`: call that method instead.
        """
        if os.path.isfile(save_directory):
            raise InputError(f"{save_directory} is a file. A detector is saved to a folder.")
        if options.pop("push_to_hub", False):
            raise InputError("Use push_to_hub(repo_id), which keeps a detector of your own keys private.")
        check_calling_trainer(self, is_training=False)
        self.config.auto_map = with_loader(None)
        super().save_pretrained(save_directory, is_main_process=is_main_process, **options)
        if is_main_process:
            write_loader(save_directory)
            Path(save_directory, CARD_NAME).write_text(model_card(self.config, self.is_tuned), encoding="utf-8")
            if self.tokenizer is not None:
                self.tokenizer.save_pretrained(save_directory)

    def push_to_hub(self, repo_id: str, *, private: bool | None = None, **options: Any) -> Any:
        """Uploads what `save_pretrained` writes to the Hugging Face Hub.

        Args:
            repo_id: The repo, such as "you/detector". It is created if it is missing.
            private: Whether a new repo is private. Unless this is False, a head that was trained on your own keys
                gets a private repo, and an existing public one is refused.
            **options: `token`, `revision`, `create_pr`, `commit_message`, `commit_description`, and the options of
                `save_pretrained`.

        Returns:
            The `CommitInfo` of the upload.
        """
        return push(self, repo_id, private, **options)

    @property
    def is_tuned(self) -> bool:
        """Whether its exact test has learned weights."""
        return self.weighing is not None and self.weighing.is_trained

    def train(self: _Detector, mode: bool = True) -> _Detector:
        """Switches between training and evaluation mode, as for any torch module.

        Under a `Trainer`, it also drops a threshold that was set for the earlier weights, and refuses before the
        first step if a head of real keys would be uploaded to a public repo.

        Args:
            mode: True for training, False for evaluation.

        Returns:
            The detector itself.
        """
        if mode:
            check_calling_trainer(self, is_training=True)
        super().train(mode)
        return self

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
        clue_pairs: Tensor | None = None,
        clue_weights: Tensor | None = None,
        teaches: Tensor | None = None,
    ) -> SequenceClassifierOutput:
        """Runs the trainable parts on a batch from `SafeSealDataCollator`. To test a text, call `detect` instead.

        A clue is one comparison of a word in the text with a synonym that could have stood there. The tokens
        and the key's vector are for the head, and empty without one.

        Args:
            input_ids: Token ids, of shape (texts, windows, tokens). A long text takes several windows.
            attention_mask: 1 for a token and 0 for padding, of the same shape.
            key_vector: For each text, the numbers that stand for its key.
            clues: The features of each clue, which do not depend on the key.
            clue_tokens: The position of each clue's word among its text's tokens.
            clue_lemmas: Which of the text's lemmas each clue is about.
            clue_ranks: How the key ranks each clue's word and its synonym.
            exact: For each text, minus the logarithms of the exact test's p-value and of its least possible one.
            labels: 1 where a text is marked with its key, else 0.
            clue_pairs: For each clue, the first one with the same word and synonym.
            clue_weights: The weight that each clue had before its text was attacked.
            teaches: 1 where the exact test's weights may learn from a text: it is marked, with a throw-away key.

        Returns:
            `logits`, the log-odds that each text is marked, and with `labels` the `loss`.
        """
        weighing, losses = self.weighing, []
        has_head = self.config.encoder_config is not None
        if (self.config.use_evidence and clue_tokens is None) if has_head else clue_pairs is None:
            raise InputError("This detector reads the keyed evidence too. Make its batch with SafeSealDataCollator.")
        logits: Any = None
        if weighing is not None and clue_pairs is not None:
            assert clues is not None
            assert clue_lemmas is not None
            assert clue_ranks is not None
            logits, misfits = weighing.judged(clues, clue_lemmas, clue_pairs, clue_ranks, clue_weights)
            losses += [] if teaches is None else [_WEIGHTS_SHARE * (misfits * teaches).mean()]
        if has_head:
            (text, contexts), key, evidence = self._encode(input_ids, attention_mask), self.head.keys(key_vector), None
            if self.config.use_evidence and clue_tokens is not None:
                context = contexts.gather(1, clue_tokens[..., None].expand(-1, -1, CONTEXT_WIDTH))
                evidence = self.head.evidence(clues, context, clue_lemmas, clue_ranks, exact)
            logits = self.head(text, key, evidence)
            if labels is not None:
                pull = contrastive_loss(text[labels == 1], key[labels == 1], self.config.mask_same_key)
                misfit = torch.nn.functional.binary_cross_entropy_with_logits(logits, labels.float())
                losses.append(misfit + self.config.contrastive_weight * pull)
        loss: Any = sum(losses) if losses else None
        return SequenceClassifierOutput(loss=loss, logits=logits)

    def _encode(self, input_ids: Tensor, attention_mask: Tensor) -> tuple[Tensor, Tensor]:
        """Returns each text's mean hidden state over all its windows, and a small context vector for each token."""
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
        """Tests whether a text is marked with a key.

        Args:
            text: A text, or an iterable of texts.
            key: The key to test. By default, that of `SAFESEAL_KEY_FILE` or `SAFESEAL_KEY`.
            fpr: The false-positive rate to allow. The verdict is "marked" where the p-value is at most this.

        Returns:
            A `Detection`, or a list of them for many texts. It has the `verdict` ("marked", "not_found" or
            "too_short"), the `p_value`, the `min_p_value` that any key could reach on this text, each word's
            `evidence`, and a head's `probability`, unless the text is no English prose.

        Example:
            >>> detector, key = SafeSealDetector.from_scheme("v1"), SafeSealKey.generate()
            >>> [found.verdict for found in detector.detect(["Hello.", "Goodbye."], key)]
            ['too_short', 'too_short']
        """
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
        """Finds which of several keys marked a text.

        Args:
            text: A text, or an iterable of texts.
            keys: A mapping from names to keys, or one or more keys, which are then named by their fingerprints.
            fpr: The largest chance that any key is named for an unmarked text.

        Returns:
            An `Attribution`, or a list of them for many texts. It has the best key's `name` or None, a `verdict`,
            `p_value` and `min_p_value`, and all the `matches`. P-values are corrected for the number of keys.

        Example:
            >>> keys = {name: SafeSealKey.generate() for name in ("ann", "bob")}
            >>> print(SafeSealDetector.from_scheme("v1").attribute("Hello.", keys).name)
            None
        """
        texts, fpr, ranks = checked_texts(text), checked_fpr(fpr), self._ranks(None, named_keys(keys))
        found = [attribute_text(self.read(one), ranks, fpr) for one in texts]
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
        """Finds the marked passages in a long text that is only partly marked.

        Args:
            text: A text, or an iterable of texts.
            key: The key to test. By default, that of `SAFESEAL_KEY_FILE` or `SAFESEAL_KEY`.
            keys: Several keys to test in place of `key`, as for `attribute`.
            fpr: The largest chance of finding any passage in an unmarked text.

        Returns:
            A list of `Passage`s, or a list of such lists for many texts. Each has the character offsets `start` and
            `end`, a `p_value` that is corrected for the search, and with `keys` its key's `name`.

        Example:
            >>> SafeSealDetector.from_scheme("v1").locate("Hello.", SafeSealKey.generate())
            []
        """
        texts, fpr, ranks = checked_texts(text), checked_fpr(fpr), self._ranks(key, keys)
        found = [locate(self.read(one), ranks, fpr) for one in texts]
        return found[0] if isinstance(text, str) else found

    def detect_corpus(
        self, texts: Iterable[str], key: SafeSealKey | None = None, *, keys: Keys = None, fpr: float = DEFAULT_FPR
    ) -> CorpusDetection:
        """Pools many texts into one test, which can find a mark that each is too short to show alone.

        Args:
            texts: The texts. They are read one at a time, so an iterator of any length will do.
            key: The key to test. By default, that of `SAFESEAL_KEY_FILE` or `SAFESEAL_KEY`.
            keys: Several keys to test in place of `key`, as for `attribute`.
            fpr: The false-positive rate to allow, for the corpus as a whole.

        Returns:
            A `CorpusDetection`: the fields of `attribute`'s result, the number of distinct `texts`, and each
            lemma's `evidence`.

        Example:
            >>> detector = SafeSealDetector.from_scheme("v1")
            >>> detector.detect_corpus(["Hello.", "Goodbye.", "Hello."], SafeSealKey.generate()).texts
            2
        """
        fpr, ranks, corpus = checked_fpr(fpr), self._ranks(key, keys), Corpus(get_scheme(self.config.scheme))
        for text in each_checked(texts) if isinstance(texts, Iterator) else checked_texts(texts):
            if corpus.admits(text):
                corpus.add(contribution_of(self.read(text)))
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
        """Tests a column of texts, as a function for `datasets.map(batched=True)` or Ray's `map_batches`.

        Args:
            batch: A mapping from column names to columns.
            key: The key to test. By default, that of `SAFESEAL_KEY_FILE` or `SAFESEAL_KEY`.
            column: The column of texts. An empty cell counts as an empty text.
            user_column: A column of names. Each row is then tested with `key.derive(name)`.
            fpr: The false-positive rate to allow for each row.

        Returns:
            The batch with `verdict`, `p_value`, `min_p_value` and `reason`, and a trained head's `probability`.

        Example:
            >>> detector = SafeSealDetector.from_scheme("v1")
            >>> detector.detect_batch({"text": ["Hello."]}, SafeSealKey.generate())["verdict"]
            ['too_short']
        """
        texts, key = column_of(batch, column), resolve_key(key)
        users = users_of(batch, user_column, texts)
        found = [self.detect(text or "", key_for(user, key), fpr=fpr) for text, user in zip(texts, users, strict=True)]
        names = ["verdict", "p_value", "min_p_value", *([] if self.tokenizer is None else ["probability"])]
        columns = {name: [getattr(one, name) for one in found] for name in names}
        return {**batch, **columns, "reason": [one.reason or "" for one in found]}

    def _ranks(self, key: SafeSealKey | None, keys: Keys) -> dict[str, Rank]:
        return ranks_under(key, keys, self.config.scheme)

    def _detect(self, text: str, key: SafeSealKey, fpr: float) -> Detection:
        views = self.read(text)
        found = judge(views, rank_under(key, self.config.scheme), fpr)
        if self.tokenizer is None:
            return found
        clues = views.clues(with_table(get_scheme(self.config.scheme), "a trained head"), self.device)
        # The head has learned from English prose, and would only guess at anything else.
        is_readable = bool(clues["lemmas"]) and not views.heaviest[1].is_foreign
        return replace(found, probability=self._probability(Question(text, clues, key)) if is_readable else None)

    def read(self, text: str) -> Views:
        """Reads a text as every test of this detector does, without a key.

        Args:
            text: The text.

        Returns:
            Its views, for this package's own tools.
        """
        scheme = get_scheme(self.config.scheme)
        views = read_views(scheme, text, self.device)
        if self.weighing is None or not self.is_tuned:
            return views
        assert isinstance(scheme, WeighingScheme)
        return views.reweighed(scheme, fork_safe()(self.weighing.shifts), self.device)

    @fork_safe()
    @torch.inference_mode()
    def _probability(self, question: Question) -> float:
        batch, was_training = batch_of([question], self.config, self.tokenizer), self.training
        try:
            logits = self.eval()(**{name: tensor.to(self.device) for name, tensor in batch.items()}).logits
        finally:
            self.train(was_training)
        return float(logits.cpu().double().sigmoid())


def _new_weights(config: SafeSealConfig) -> WeightNetwork | None:
    return WeightNetwork() if isinstance(get_scheme(config.scheme), WeighingScheme) else None


def _without_pooler(encoder: Any) -> Any:
    """Removes the encoder's unused pooler, as weights that get no gradient would stall distributed training."""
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
