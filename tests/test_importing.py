"""Importing the package registers its tasks and models, and changes nothing else in the host program."""

import subprocess
import sys


def run(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_forked_children_keep_their_threads_before_and_after_they_mark():
    script = """
import os, torch
from safeseal_hf import SafeSealKey, SafeSealWatermarker
torch.set_num_threads(2)
mark = lambda text: SafeSealWatermarker().mark(text, SafeSealKey.generate())
mark("Many people often try.")
if not os.fork():
    before = torch.get_num_threads()
    mark("It is a big problem for us.")
    print(before, torch.get_num_threads(), flush=True)
    os._exit(0)
os.wait()
"""
    assert run(script).stdout.split() == ["2", "2"]


def test_threads_that_make_their_first_call_together_load_the_models_once():
    script = """
from concurrent.futures import ThreadPoolExecutor
from safeseal_hf import SafeSealKey, SafeSealWatermarker
from safeseal_hf.lookup.english.analyzer import get_analyzer
from safeseal_hf.models.parser import load_parser
marker, key = SafeSealWatermarker(), SafeSealKey.generate()
def first_call(_):
    return marker.mark("Many people often try.", key).text, id(get_analyzer()), id(load_parser())
print(len(set(ThreadPoolExecutor(8).map(first_call, range(8)))))
"""
    assert run(script).stdout.split() == ["1"]


def test_the_tasks_register_without_the_private_attribute_of_transformers():
    script = """
from transformers.pipelines import PIPELINE_REGISTRY as registry
register, PRIVATE = registry.register_pipeline, "_registered_impl"
registry.register_pipeline = lambda task, kind, **more: register(task, kind, **more) or delattr(kind, PRIVATE)
import safeseal_hf
print(*registry.get_supported_tasks())
"""
    assert {"safeseal-generation", "safeseal-detection"} <= set(run(script).stdout.split())


def test_a_failure_to_register_does_not_break_the_import_of_transformers():
    done = run(
        "import sys, safeseal_hf; sys.modules['safeseal_hf.pipelines.relay'] = None; import transformers.pipelines"
    )
    assert "safeseal_hf could not register with transformers.pipelines" in done.stderr
