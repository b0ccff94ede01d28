"""One ONNX file, run on one thread."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import onnxruntime
from numpy.typing import NDArray


class Network:
    """An ONNX network that is always run on the same number of rows, padded if need be.

    Matrix kernels round differently for different sizes, and a window's result must not depend on how many
    came with it.
    """

    def __init__(self, content: bytes) -> None:
        self._content = content
        _keep_freed_memory()
        self._session = _session(content)
        self.input_shapes = {tensor.name: tuple(tensor.shape[1:]) for tensor in self._session.get_inputs()}
        self._rows = int(self._session.get_inputs()[0].shape[0])
        self._outputs = [tensor.name for tensor in self._session.get_outputs()]

    def __reduce__(self) -> tuple[type["Network"], tuple[bytes]]:
        return Network, (self._content,)

    def run(self, inputs: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[np.float32]]:
        count = len(next(iter(inputs.values())))
        padded = {name: _padded(inputs[name], -count % self._rows) for name in self.input_shapes}
        parts = [
            self._session.run(
                None, {name: values[first : first + self._rows] for name, values in padded.items()}
            )
            for first in range(0, count, self._rows)
        ]
        return {
            name: np.concatenate([part[i] for part in parts])[:count] for i, name in enumerate(self._outputs)
        }


@lru_cache(maxsize=16)  # a bundle takes a third of a second to prepare, and a process may load it again
def _session(content: bytes) -> Any:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.log_severity_level = 3
    return onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])


def _keep_freed_memory() -> None:
    """Once it has freed a block this large, glibc reuses smaller ones instead of handing them back.

    Faulting a batch's temporary arrays in again would cost a fifth of the batch's time.
    """
    np.empty(30 << 20, np.uint8)


def _padded(values: NDArray[Any], rows: int) -> NDArray[Any]:
    return np.concatenate([values, np.zeros((rows, *values.shape[1:]), values.dtype)])
