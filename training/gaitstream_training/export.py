"""A torch network as an ONNX file that has been shown to give the same answers."""

import io
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray

from gaitstream_models.inference.network import Network
from gaitstream_training.errors import TrainingError

TOLERANCE = 1e-3  # m/s, or a chance; rounding alone stays a hundred times under it
CHECKED_ROWS = 128
# Rows a run. The speed network is many small steps, whose fixed cost wants more rows to spread over.
RECOGNISER_ROWS, SPEED_ROWS = 8, 128


def export(module: torch.nn.Module, inputs: Mapping[str, NDArray[Any]], outputs: Sequence[str]) -> bytes:
    """Export a module to ONNX, and check that the file gives the same results.

    `inputs` are real rows, in the order that the module takes them. Some, spread evenly, are the check.
    """
    module.eval()
    rows = np.linspace(0, len(next(iter(inputs.values()))) - 1, CHECKED_ROWS).astype(int)
    arrays = {n: v[rows] if v.dtype == bool else v[rows].astype(np.float32) for n, v in inputs.items()}
    tensors = [torch.from_numpy(values) for values in arrays.values()]
    file: Any = io.BytesIO()
    with warnings.catch_warnings(), torch.no_grad():
        warnings.simplefilter("ignore")  # the tracing exporter is deprecated, but needs no further package
        traced = tuple(tensor[: SPEED_ROWS if "mask" in inputs else RECOGNISER_ROWS] for tensor in tensors)
        torch.onnx.export(
            module,
            traced,
            file,
            input_names=list(arrays),
            output_names=outputs,
            opset_version=17,
            dynamo=False,
        )
        expected = module(*tensors)
    content: bytes = file.getvalue()
    actual = Network(content).run(arrays)
    for name, values in zip(outputs, expected if len(outputs) > 1 else [expected], strict=True):
        if not np.allclose(actual[name], values.numpy(), rtol=0, atol=TOLERANCE):
            raise TrainingError(
                f"The exported network's {name} is not what torch gives; nothing was written."
            )
    return content
