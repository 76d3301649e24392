"""The layers of a BERT-like encoder in int8, as graphs for ONNX Runtime.

Each row of weights and each token has a scale of its own. A few channels of a layer norm's output are far larger than
the rest, and would use up the range. So part of each channel's size, as a fixed sample shows it, is folded into the
weights that follow.
"""

import os
from typing import Any

import numpy as np
import torch
from onnx import GraphProto, TensorProto, helper, numpy_helper
from torch import Tensor

from .devices import fork_safe
from .layers import (
    EPSILON,
    HEAD_SIZE,
    LIKELIEST,
    Layer,
    Part,
    Predictions,
    Rows,
    Weights,
    attended,
    fed_forward,
    normed,
)
from .network import Matrix

_INPUT_LEVELS = 127
_WEIGHT_LEVELS = 63
"""A processor without VNNI adds two products in 16 bits, which a wider range would overflow."""
_GELU_FLOOR = 0.17
_RUNTIME = "com.microsoft"
_CHANNELS = np.array([-1])


class _Graph:
    """Collects nodes. A value is its name."""

    def __init__(self) -> None:
        self._model = helper.make_model(
            GraphProto(name="encoder"),
            opset_imports=[helper.make_opsetid("", 20), helper.make_opsetid(_RUNTIME, 1)],
            ir_version=9,
        )
        self._weights: dict[str, np.ndarray] = {}

    def input(self, name: str, kind: int) -> str:
        self._model.graph.input.append(helper.make_tensor_value_info(name, kind, None))
        return name

    def node(self, operator: str, *inputs: object, outputs: int = 1, **attributes: Any) -> str:
        """The name of its first output. Each further one adds a prime. An input that is no name is a constant."""
        name = f"{operator}{len(self._model.graph.node)}"
        names = [one if isinstance(one, str) else self._constant(one) for one in inputs]
        results = [name + "'" * count for count in range(outputs)]
        self._model.graph.node.append(helper.make_node(operator, names, results, **attributes))
        return name

    def session(self, outputs: list[str]) -> Any:
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # It would report to its makers, and reads this on import.
        import onnxruntime

        self._model.graph.output.extend(map(helper.make_empty_tensor_value_info, outputs))
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = torch.get_num_threads()
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")  # Other texts need the idle cores.
        options.enable_mem_pattern = False  # It would keep a plan for every shape, and each text has its own.
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL  # Its fused norm is slow.
        options.log_severity_level = 3
        values = list(map(onnxruntime.OrtValue.ortvalue_from_numpy, self._weights.values()))
        options.add_external_initializers(list(self._weights), values)
        return onnxruntime.InferenceSession(self._model.SerializeToString(), options, ["CPUExecutionProvider"])

    def linears(self, inputs: str, parts: list[Part], sample: Tensor | None = None, is_gelu: bool = False) -> list[str]:
        """The product of the inputs with each part's weight, without its bias. `sample` shows the channels' sizes."""
        growth = torch.ones(1)
        if sample is not None:
            sizes = sample.abs().flatten(0, -2).amax(dim=0)
            growth = (sizes / sizes.median()).clamp(min=1).sqrt()
            inputs = self.node("Mul", inputs, 1 / growth)
        most = self.node("ReduceMax", inputs, _CHANNELS)
        if is_gelu:  # It is hardly ever negative, so most of the range goes to the other side.
            zero, levels = np.uint8(43), 212
            most = self.node("Max", most, np.float32(_GELU_FLOOR * levels / int(zero)))
        else:
            zero, levels = np.uint8(128), _INPUT_LEVELS
            most = self.node("Max", most, self.node("Neg", self.node("ReduceMin", inputs, _CHANNELS)), np.float32(1e-6))
        step = np.float32(1 / levels)
        quantized = self.node("QuantizeLinear", self.node("Mul", inputs, self.node("Reciprocal", most)), step, zero)
        products = []
        for weight, _ in parts:
            grown = weight * growth
            scales = torch.maximum(grown.amax(dim=1), -grown.amin(dim=1)) / _WEIGHT_LEVELS
            whole = grown.div_(scales[:, None]).round_().to(torch.int8).T
            product = self.node("MatMulIntegerToFloat", quantized, whole, step, scales, zero, domain=_RUNTIME)
            products.append(self.node("Mul", product, most))
        return products

    def norm(self, inputs: str, norm: Part) -> str:
        return self.node("LayerNormalization", inputs, *norm, epsilon=EPSILON)

    def added_and_normed(self, product: str, bias: Tensor, skipped: str, norm: Part) -> str:
        return self.norm(self.node("Add", self.node("Add", product, bias), skipped), norm)

    def gelu_of(self, inputs: str, part: Part, sample: Tensor) -> str:
        return self.node("BiasGelu", *self.linears(inputs, [part], sample), part[1], domain=_RUNTIME)

    def _constant(self, value: object) -> str:
        name = f"constant{len(self._model.graph.initializer)}"
        array = value.contiguous().numpy() if isinstance(value, Tensor) else np.asarray(value)
        if array.ndim == 2:  # A session keeps its graph's bytes for good, so the weights are handed over apart.
            self._weights[name] = array
            tensor = TensorProto(name=name, data_type=TensorProto.INT8, dims=array.shape, data_location="EXTERNAL")
            tensor.external_data.add(key="location", value=name)
        else:
            tensor = numpy_helper.from_array(array, name)
        self._model.graph.initializer.append(tensor)
        return name


class Int8Layers:
    """The encoder's layers in int8. They are calibrated on `sample`, one row of embedded tokens."""

    @fork_safe()
    def __init__(self, weights: Weights, sample: Matrix, depth: int) -> None:
        graph, shown = _Graph(), normed(torch.from_numpy(sample), weights.first_norm)
        found = [graph.norm(graph.input("states", TensorProto.FLOAT), weights.first_norm)]
        graph.input("lengths", TensorProto.INT32)
        columns = graph.node("Unsqueeze", graph.input("columns", TensorProto.INT64), _CHANNELS)
        for number, layer in enumerate(weights.layers(), 1):
            asking = graph.node("GatherND", found[-1], columns, batch_dims=1) if number == depth else found[-1]
            mixed = _attention(graph, layer, asking, found[-1], shown)
            halfway = attended(layer, shown, shown)
            (narrow,) = graph.linears(graph.gelu_of(mixed, layer.widen, halfway), [layer.narrow], is_gelu=True)
            found.append(graph.added_and_normed(narrow, layer.narrow[1], mixed, layer.norm))
            shown = fed_forward(layer, halfway)
        if weights.head:
            found.append(graph.norm(graph.gelu_of(found[-1], weights.head[0], shown), weights.head[1]))
        self._outputs, self._session = found[1:], graph.session(found[1:])

    def __call__(self, rows: Rows, every_layer: bool = False) -> list[Matrix]:
        return list(self._session.run(self._outputs if every_layer else self._outputs[-1:], rows._asdict()))


def _attention(graph: _Graph, layer: Layer, asking: str, states: str, sample: Tensor) -> str:
    parts = [layer.query, layer.key, layer.value]
    if asking == states:
        products = graph.linears(states, parts, sample)
    else:
        products = [*graph.linears(asking, parts[:1], sample), *graph.linears(states, parts[1:], sample)]
    biases, heads = torch.cat([bias for _, bias in parts]), sample.shape[-1] // HEAD_SIZE
    gathered = graph.node("MultiHeadAttention", *products, biases, "lengths", num_heads=heads, domain=_RUNTIME)
    (product,) = graph.linears(gathered, [layer.mix])
    return graph.added_and_normed(product, layer.mix[1], asking, layer.mix_norm)


class Int8Decoder:
    """The decoder from states to token scores, in int8. It is calibrated on `sample`, states of the output head."""

    @fork_safe()
    def __init__(self, part: Part, sample: Matrix) -> None:
        graph = _Graph()
        (product,) = graph.linears(graph.input("states", TensorProto.FLOAT), [part], torch.from_numpy(sample))
        logits = graph.node("Add", product, part[1])
        scores = graph.node("TopK", graph.node("LogSoftmax", logits), np.array([LIKELIEST]), outputs=2)
        best = (graph.node("ReduceMax", one, _CHANNELS, keepdims=0) for one in (logits, scores))
        self._session = graph.session([graph.node("Sub", *best), scores, f"{scores}'"])

    def __call__(self, states: Matrix) -> Predictions:
        return Predictions(
            *map(np.copy, self._session.run(None, {"states": states}))
        )  # Kept, they would pin its arena.
