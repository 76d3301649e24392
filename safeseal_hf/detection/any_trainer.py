"""Keeps a detector's config true, and its weights private, under any `transformers.Trainer`.

A Trainer creates its repo and uploads its output folder without asking the model, and a model cannot give it a
callback. It does call the model's `train` before each step and its `save_pretrained` before each upload. From there
the detector finds the Trainer on the call stack, so nothing in transformers needs patching.
"""

import inspect
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from transformers import PreTrainedModel
from transformers.utils import CONFIG_NAME

from .publishing import make_private

_METHODS = ("train", "save_model", "push_to_hub")
_CLEARED_REPOS: "WeakKeyDictionary[Any, str]" = WeakKeyDictionary()
"""The Hub is asked once for each Trainer, so that a later network failure does not end a run."""


def check_calling_trainer(detector: PreTrainedModel, *, is_training: bool) -> None:
    """Updates the config from the Trainer that is calling, if any, and stops it from publishing a private head.

    Args:
        detector: The detector that is being called.
        is_training: Whether its weights are about to change.

    Raises:
        InputError: The head saw real keys, and the Trainer would upload it to a public repo that nobody chose.
    """
    calls, config = _trainer_calls(detector), detector.config
    if not calls:
        return
    trainer = next(iter(calls.values()))["self"]
    if is_training and "train" in calls:
        config.forget_measurements()
    if not config.saw_user_keys:
        # The collator may have been made for another detector, as with `model_init`.
        has_real_keys = not getattr(trainer.data_collator, "has_throwaway_keys", True)
        config.saw_user_keys = has_real_keys or _saw_user_keys(calls.get("train", {}).get("resume_from_checkpoint"))
    if config.saw_user_keys and (trainer.args.push_to_hub or "push_to_hub" in calls):
        _clear_repo(trainer, calls.get("push_to_hub", {}))


def _trainer_calls(detector: PreTrainedModel) -> dict[str, Mapping[str, Any]]:
    """The running methods of this detector's Trainer, by name, each with its local variables."""
    calls: dict[str, Mapping[str, Any]] = {}
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_code.co_name in _METHODS and frame.f_globals.get("__name__") == "transformers.trainer":
            model = frame.f_locals["self"].model
            if any(module is detector for module in model.modules()):
                calls.setdefault(frame.f_code.co_name, frame.f_locals)
    return calls


def _saw_user_keys(checkpoint: object) -> bool:
    """Whether a checkpoint was trained on real keys. Resuming loads its weights, but not its config."""
    if not isinstance(checkpoint, (str, Path)) or not (file := Path(checkpoint, CONFIG_NAME)).is_file():
        return False
    return bool(json.loads(file.read_bytes()).get("saw_user_keys"))


def _clear_repo(trainer: Any, push_arguments: Mapping[str, Any]) -> None:
    """Makes sure that the Trainer's repo is private, unless the user chose a public one."""
    repo_id = trainer.hub_model_id  # None in all but the process that uploads.
    if repo_id is None or _CLEARED_REPOS.get(trainer) == repo_id:
        return
    private = push_arguments.get("private")
    if (trainer.args.hub_private_repo if private is None else private) is not False:
        make_private(repo_id, push_arguments.get("token") or trainer.args.hub_token)
    _CLEARED_REPOS[trainer] = repo_id
