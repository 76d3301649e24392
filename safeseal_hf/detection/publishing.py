"""Uploads a detector to the Hub. One trained on real keys may reveal which words they prefer, so it stays private."""

import tempfile
from typing import Any

from huggingface_hub import CommitInfo, HfApi
from transformers import PreTrainedModel

from ..errors import InputError


def create_repo(repo_id: str, saw_user_keys: bool, private: bool | None, token: str | bool | None) -> str:
    """Creates the repo if it is missing, and returns its full id.

    For a detector that `saw_user_keys`, a new repo is private and a public one is refused, unless `private` is False.
    """
    api, must_hide = HfApi(token=token), saw_user_keys and private is not False
    repo_id = api.create_repo(repo_id, private=True if must_hide else private, exist_ok=True).repo_id
    if must_hide and not api.model_info(repo_id).private:
        raise _refusal(repo_id)
    return str(repo_id)


def make_private(repo_id: str, token: str | bool | None) -> None:
    """Makes private the empty repo that a Trainer has created. A public one with files is refused instead."""
    api = HfApi(token=token)
    repo = api.model_info(repo_id)
    if repo.private:
        return
    if any(file.rfilename != ".gitattributes" for file in repo.siblings or ()):  # Others may rely on it.
        raise _refusal(repo_id)
    api.update_repo_settings(repo_id, private=True)


def _refusal(repo_id: str) -> InputError:
    return InputError(
        f"{repo_id} exists and is public, and this detector was trained on your own keys, whose word preferences "
        "it may give away. Choose a private repo, train on throw-away keys, or pass private=False "
        "(in TrainingArguments, hub_private_repo=False)."
    )


def push(
    detector: PreTrainedModel,
    repo_id: str,
    private: bool | None,
    *,
    token: str | bool | None = None,
    revision: str | None = None,
    create_pr: bool = False,
    commit_message: str | None = None,
    commit_description: str | None = None,
    **save_options: Any,
) -> CommitInfo:
    """Saves the detector and uploads it with its own model card, which the stock `push_to_hub` would replace."""
    repo_id, api = create_repo(repo_id, detector.config.saw_user_keys, private, token), HfApi(token=token)
    if revision is not None and not create_pr and not revision.startswith("refs/pr"):
        api.create_branch(repo_id, branch=revision, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        detector.save_pretrained(folder, **save_options)
        return api.upload_folder(
            repo_id=repo_id,
            folder_path=folder,
            revision=revision,
            create_pr=create_pr,
            commit_message=commit_message or "Upload detector",
            commit_description=commit_description,
        )
