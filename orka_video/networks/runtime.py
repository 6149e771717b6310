"""Running an ONNX graph with ONNX Runtime, and giving a graph that only names its weights those of a checkpoint."""

import json
import threading
from collections.abc import Mapping
from contextlib import nullcontext
from functools import cache
from pathlib import Path

import numpy as np
from safetensors import safe_open

from orka_video._frames import Array
from orka_video._threads import MOST_THREADS, thread_count

GRAPHS = Path(__file__).parent / "graphs"
"""Written by `scripts/write_graphs.py`. Beside each graph, a JSON file lists the tensors that it names."""
INTEGERS, SCALES = "/integers", "/scales"
"""The endings of the names under which a graph asks for a matrix in quantised form."""
LARGEST_WEIGHT = 63
"""Seven bits: without VNNI, x86 adds pairs of products in 16 bits, which eight-bit weights can overflow."""

IMAGENET_MEAN = np.array([123.675, 116.28, 103.53], np.float32)[:, None, None]
IMAGENET_DEVIATION = np.array([58.395, 57.12, 57.375], np.float32)[:, None, None]


CPU = "CPUExecutionProvider"
GPU_PROVIDERS = ("CUDAExecutionProvider", "MIGraphXExecutionProvider", "ROCMExecutionProvider", "DmlExecutionProvider")
"""Each comes only with a build that its user chose. Core ML is in every Mac's, and needs inputs of fixed sizes."""
FLOAT = "_float"
"""The ending of a quantised graph's twin in float32, since the integer products run only on the CPU."""


class ProviderError(Exception):
    """A GPU provider is installed, but does not work."""


def gpu_provider() -> str | None:
    import onnxruntime

    return next((name for name in GPU_PROVIDERS if name in onnxruntime.get_available_providers()), None)


class Network:
    """Threads may share it."""

    def __init__(
        self,
        graph: bytes,
        weights: Mapping[str, Array] | None = None,
        threads: int = 1,
        provider: str = CPU,
        keeps_memory: bool = True,
    ) -> None:
        """`weights` are those that the graph only names. A call spreads over as many of the `threads` as are idle."""
        import onnxruntime

        onnxruntime.disable_telemetry_events()  # on Windows, events go through the system and not through files
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads, options.inter_op_num_threads = threads, 1
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")  # other work wants those cores
        options.enable_mem_pattern = False  # inputs vary in size, and it would keep a large block for each size
        options.enable_cpu_mem_arena = keeps_memory
        # The session copies these, so they need only outlive its construction.
        values = [onnxruntime.OrtValue.ortvalue_from_numpy(array) for array in (weights or {}).values()]
        if weights:
            options.add_external_initializers(list(weights), values)
        try:
            self._session = onnxruntime.InferenceSession(graph, options, providers=[*dict.fromkeys((provider, CPU))])
        except Exception as error:  # the runtime's errors share no other class
            if provider == CPU:
                raise
            raise ProviderError(f"{provider} failed ({' '.join(str(error).split())[:200]})") from error
        if provider not in self._session.get_providers():  # the runtime drops one whose libraries are missing
            raise ProviderError(f"{provider} is installed but did not start")
        self._turns = nullcontext() if provider == CPU else threading.Lock()  # DirectML takes one call at a time
        self._names = [given.name for given in self._session.get_inputs()]

    def __call__(self, *inputs: Array) -> list[Array]:
        """The graph's outputs, for its inputs in their order."""
        with self._turns:
            return list(self._session.run(None, dict(zip(self._names, inputs, strict=True))))


@cache
def read_network(path: Path) -> Network:
    """From a file that holds its weights too, once in a process."""
    return Network(path.read_bytes())


def load_pretrained(graph: str, checkpoint: Path, provider: str = CPU, keeps_memory: bool = True) -> Network:
    """One of the GRAPHS, with its weights from a safetensors file.

    It gets several threads, since a thing is followed one look after another. The small networks have one, and
    frames go through them side by side.
    """
    twin = GRAPHS / f"{graph}{FLOAT}.onnx"
    path = twin if provider != CPU and twin.exists() else GRAPHS / f"{graph}.onnx"
    weights = {}
    with safe_open(checkpoint, "numpy") as file:
        for name in json.loads(path.with_suffix(".json").read_bytes()):
            if name.endswith(INTEGERS):
                matrix = name.removesuffix(INTEGERS)
                weights[name], weights[matrix + SCALES] = quantise(file.get_tensor(matrix))
            elif not name.endswith(SCALES):
                weights[name] = file.get_tensor(name)
    return Network(path.read_bytes(), weights, min(thread_count(), MOST_THREADS), provider, keeps_memory)


def quantise(matrix: Array) -> tuple[Array, Array]:
    """An (outputs, inputs) matrix as (inputs, outputs) int8, and the (outputs,) scales that multiply them."""
    scales = np.maximum(np.abs(matrix).max(1), np.float32(1e-12)) / LARGEST_WEIGHT
    return np.ascontiguousarray(np.rint(matrix / scales[:, None]).astype(np.int8).T), scales


def normalise(picture: Array) -> Array:
    """(H, W, 3) 8-bit RGB as the (1, 3, H, W) float32 that a network trained on ImageNet takes."""
    planes = np.ascontiguousarray(picture.transpose(2, 0, 1), np.float32)
    return np.asarray((planes - IMAGENET_MEAN) / IMAGENET_DEVIATION)[None]
