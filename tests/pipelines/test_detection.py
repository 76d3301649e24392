import subprocess
import sys
from dataclasses import asdict

import pytest
from datasets import Dataset
from transformers import pipeline


@pytest.fixture(scope="module")
def pipe(key):
    return pipeline("safeseal-detection", key=key)


def test_gives_what_the_detector_gives(pipe, detector, marked, essay, key, tmp_path):
    texts = [marked.text, essay]
    expected = [asdict(found) for found in detector.detect(texts, key=key)]
    assert pipe(marked.text) == expected[0]
    assert pipe(texts, batch_size=2) == pipe(Dataset.from_dict({"text": texts})) == list(pipe(iter(texts))) == expected
    assert pipe([]) == []
    pipe.save_pretrained(tmp_path)
    for model in (str(tmp_path), detector):
        assert pipeline("safeseal-detection", model=model)(texts, key=key) == expected


def test_options_work_for_each_call(pipe, marked, key):
    assert pipe(marked.text, key=key.derive("other"))["verdict"] == "not_found"
    assert pipe(marked.text, fpr=1e-200)["verdict"] == "too_short"


def test_bad_input_names_its_cause(pipe):
    with pytest.raises(TypeError, match="no option threshold"):
        pipe("text", threshold=1)
    with pytest.raises(TypeError, match="not None"):
        pipe([None])
    with pytest.raises(ValueError, match="takes a SafeSealDetector"):
        pipeline("safeseal-detection", model="distilbert/distilgpt2")


@pytest.mark.parametrize(
    "imports",
    [
        "import safeseal_hf; assert 'torch' not in sys.modules; from transformers import pipeline",
        "from transformers import pipeline; import safeseal_hf; importlib.reload(safeseal_hf)",
        "from safeseal_hf import SafeSealPipeline, SafeSealDetector",
    ],
)
def test_importing_registers_both_tasks_in_any_order(imports):
    script = f"import importlib, sys; {imports}; import transformers.pipelines as p; print(p.get_supported_tasks())"
    tasks = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "'safeseal-detection', 'safeseal-generation'" in tasks
