import os
import sys
from functools import partial

import pytest
import ray
import torch
from datasets import Dataset

from safeseal_hf import SafeSealError, find_seals

OPTIONS = {"user_column": "user"}


@pytest.fixture(scope="module")
def rows(essay):
    texts = [*filter(None, essay.splitlines()), None, ""]
    return Dataset.from_dict({"id": range(len(texts)), "text": texts, "user": [f"u{n % 2}" for n in range(len(texts))]})


@pytest.fixture(scope="module")
def expected(rows, marker, detector, key):
    marked = marker.mark_batch(rows[:], key, **OPTIONS)
    assert marked["text"][1] == marker.mark(rows[1]["text"], key.derive("u1")).text != rows[1]["text"]
    assert marked["text"][-2:] == [None, ""]
    found = Dataset.from_dict(detector.detect_batch(marked, key, **OPTIONS))
    return [{n: pytest.approx(v, rel=0.05) if isinstance(v, float) else v for n, v in row.items()} for row in found]


def test_datasets_map_in_two_processes(rows, expected, marker, detector, key, request):
    request.addfinalizer(partial(torch.set_num_threads, torch.get_num_threads()))
    torch.set_num_threads(2)
    marker.mark(rows[0]["text"], key)  # Starts the threads that a forked worker lacks.
    options = {"batched": True, "batch_size": 2, "num_proc": 2, "fn_kwargs": {"key": key, **OPTIONS}}
    assert rows.map(marker.mark_batch, **options).map(detector.detect_batch, **options).to_list() == expected
    with pytest.raises(SafeSealError, match="batched=True"):
        rows.map(marker.mark_batch, fn_kwargs={"key": key})


def test_ray_data(rows, expected, marker, detector, key, essay, marked, tmp_path, monkeypatch, request):
    def count_loads(batch):
        return {
            **batch,
            "loads": [sys.modules["safeseal_hf.lookup.english.analyzer"]._load.cache_info().misses] * len(batch["id"]),
        }

    key.save(tmp_path / "a.key")
    monkeypatch.setenv("SAFESEAL_KEY_FILE", os.fspath(tmp_path / "a.key"))
    monkeypatch.setenv("RAY_USAGE_STATS_ENABLED", "0")
    monkeypatch.setenv("RAY_worker_niceness", "0")
    request.addfinalizer(ray.shutdown)
    ray.init(address="local", num_cpus=2, include_dashboard=False, _node_ip_address="127.0.0.1")
    options = {"batch_size": 1, "fn_kwargs": {"key": key, **OPTIONS}}
    data = ray.data.from_items(rows.to_list(), override_num_blocks=3).map_batches(marker.mark_batch, **options)
    data = data.map_batches(detector.detect_batch, **options).map_batches(count_loads, batch_size=1)
    found = sorted(data.take_all(), key=lambda row: row["id"])
    assert max(row.pop("loads") for row in found) == 1
    assert found == expected

    def scan(batch):
        return {"seals": [len(find_seals(text)) for text in batch["text"]]}

    scanned = ray.data.from_items([{"text": text} for text in (essay, marked.text)]).map_batches(scan)
    assert sorted(row["seals"] for row in scanned.take_all()) == [0, 1]
