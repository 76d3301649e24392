import os
import runpy
import threading
from pathlib import Path

import pytest
from datasets import Dataset
from huggingface_hub import constants
from transformers import AutoModel, AutoTokenizer, TrainingArguments, set_seed

from safeseal_hf import SafeSealDetector, SafeSealTrainer, build_pairs

SMALL_ENCODER = "sentence-transformers/all-MiniLM-L6-v2"


@pytest.fixture(scope="session")
def encoder(tmp_path_factory):
    """The first layer of a real encoder, without dropout, so that two runs can be compared."""
    folder = tmp_path_factory.mktemp("encoder")
    options = {"num_hidden_layers": 1, "hidden_dropout_prob": 0, "attention_probs_dropout_prob": 0}
    AutoModel.from_pretrained(SMALL_ENCODER, **options).save_pretrained(folder)
    AutoTokenizer.from_pretrained(SMALL_ENCODER).save_pretrained(folder)
    return folder


@pytest.fixture(scope="session")
def texts(essay, report, long_text):
    words = f"{essay} {report} {long_text}".split()
    rows = [" ".join(words[first : first + 80]) for first in range(0, 12 * 80, 80)]
    return Dataset.from_dict({"text": rows, "page": [row // 2 for row in range(len(rows))]})


@pytest.fixture(scope="session")
def ring(keys):
    return {"ann": keys[0], "bob": keys[1], "cy": keys[2]}


@pytest.fixture(scope="session")
def pairs(texts, ring):
    return build_pairs(texts, ring, document_column="page", strength="strong", attack=0.3, held_out=0.4)


@pytest.fixture(scope="session")
def new_detector(encoder):
    def make(**settings):
        set_seed(0)
        return SafeSealDetector.from_scheme("v1", encoder=encoder, **settings)

    return make


@pytest.fixture(scope="session")
def arguments(tmp_path_factory):
    def make(**options):
        defaults = {"per_device_train_batch_size": 8, "num_train_epochs": 1, "save_strategy": "no", "use_cpu": True}
        return TrainingArguments(str(tmp_path_factory.mktemp("run")), report_to="none", **{**defaults, **options})

    return make


@pytest.fixture(scope="session")
def trained(new_detector, arguments, pairs, ring):
    splits = {"train_dataset": pairs["train"], "eval_dataset": pairs["validation"]}
    trainer = SafeSealTrainer(new_detector(), arguments(num_train_epochs=2), keys=ring, **splits)
    trainer.train()
    trainer.measure(pairs["test"])
    return trainer


@pytest.fixture
def hub(tmp_path, analyzer):
    """A Hub on loopback, and the environment of a process that knows no other and has only the scheme's model."""
    server = runpy.run_path(Path(__file__).parents[1] / "stand_in_hub.py")["StandInHub"]()
    threading.Thread(target=server.serve_forever, daemon=True).start()
    cache, model = tmp_path / "hub-cache", "models--distilbert--distilroberta-base"
    cache.mkdir()
    (cache / model).symlink_to(Path(constants.HF_HUB_CACHE) / model)
    server.environment = {
        **os.environ,
        "HF_ENDPOINT": server.url,
        "HF_TOKEN": "hf_stand_in",
        "HF_HUB_CACHE": str(cache),
        "HF_DATASETS_CACHE": str(tmp_path / "datasets-cache"),
        "HF_METRICS_CACHE": str(tmp_path / "metrics-cache"),
        "HF_HUB_DISABLE_XET": "1",
        "HF_HUB_DISABLE_TELEMETRY": "1",
        "HF_UPDATE_DOWNLOAD_COUNTS": "0",
        "NO_PROXY": "127.0.0.1",
        "no_proxy": "127.0.0.1",
    }
    yield server
    server.shutdown()
    server.server_close()
