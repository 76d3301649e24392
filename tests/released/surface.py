"""The public surface as a list of facts. Run it to print them."""

import argparse
import dataclasses
import inspect

import safeseal_hf
from safeseal_hf.apps.cli import _parser
from safeseal_hf.apps.proxy.choices import _OPTIONS
from safeseal_hf.apps.proxy.routes import PATHS
from safeseal_hf.detection import results as found
from safeseal_hf.evaluation import metrics, similarity
from safeseal_hf.marking.results import MarkedText
from safeseal_hf.marking.streaming.stream import MarkedPieces
from safeseal_hf.pipelines.detection import SafeSealDetectionPipeline
from safeseal_hf.schemes.tables import Deviation
from safeseal_hf.text.edits import Edit

RESULTS = (
    *(MarkedText, Edit, Deviation, found.Detection, found.WordEvidence),
    *(found.Attribution, found.Match, found.Passage, found.CorpusDetection, found.LemmaEvidence),
)
METRICS = (
    *(metrics.DetectionRates, metrics.AddedTime),
    *(similarity.BertScore, similarity.EntitySimilarity, similarity.Deviation),
)
HOOKS = {"preprocess", "postprocess", "init_hf_repo", "create_model_card", "require_scheme"}
"""Only transformers and this package call them."""


def facts():
    for name in safeseal_hf.__all__:
        thing = getattr(safeseal_hf, name)
        yield from of_class(name, thing) if inspect.isclass(thing) else of_function(name, thing)
    yield from of_function("safeseal-detection", SafeSealDetectionPipeline.__init__)
    yield from of_function("safeseal-detection.call", SafeSealDetectionPipeline._sanitize_parameters)
    yield from (f"stream has {name}" for name in vars(MarkedPieces) if name[0] != "_")
    for kind in RESULTS:
        yield from (f"{kind.__name__} has {field.name}" for field in dataclasses.fields(kind))
    for kind in METRICS:
        yield from of_function(f"{kind.__module__}.{kind.__name__}.compute", kind._compute)
    yield from of_command("safeseal", _parser())
    yield from (f"route {method} {path}" for method, path, _ in PATHS)
    yield from (f"request option {name}: {kind.__name__}" for name, kind in _OPTIONS.items())


def of_class(name, kind):
    yield f"{name} extends {kind.__base__.__name__}"
    if dataclasses.is_dataclass(kind):
        yield from (f"{name} has {field}" for field in inspect.get_annotations(kind))
        return
    for member, value in vars(kind).items():
        if (member[0] != "_" or member == "__init__") and member not in HOOKS:
            if isinstance(value, property):
                yield f"{name} has {member}"
            elif inspect.isroutine(value):
                yield from of_function(f"{name}.{member}", getattr(kind, member))


def of_function(name, function):
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    named = [one for one in parameters if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]
    yield f"{name} requires ({', '.join(one.name for one in named if one.default is one.empty)})"
    for place, one in enumerate(named, 1):
        default = "" if one.default is one.empty else f" = {one.default!r}"
        yield f"{name} takes {one.name}{default}" + f" as argument {place}" * (one.kind != one.KEYWORD_ONLY)


def of_command(name, parser):
    actions = parser._actions
    yield f"{name} requires ({', '.join((one.option_strings or [one.metavar])[0] for one in actions if one.required)})"
    for action in actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, command in action.choices.items():
                yield from of_command(f"{name} {word}", command)
        elif action.dest != "help":
            default = "" if action.default is None or action.nargs == 0 else f" = {action.default}"
            values = {0: "", None: " VALUE"}.get(action.nargs, f" VALUE{action.nargs}")
            for flag in action.option_strings or [action.metavar]:
                yield f"{name} takes {flag}{values}{default}"
                yield from (f"{name} takes {flag} {choice}" for choice in action.choices or ())


if __name__ == "__main__":
    print(*facts(), sep="\n")
