"""Running a neural network on the CPU, with ONNX Runtime."""

from orka_video._frames import Array


class Network:
    """Threads may share it. Each call keeps to its own thread, since frames are worked on side by side."""

    def __init__(self, graph: bytes) -> None:
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        self._session = onnxruntime.InferenceSession(graph, options, providers=["CPUExecutionProvider"])
        self._names = [each.name for each in self._session.get_inputs()]

    def __call__(self, *inputs: Array) -> list[Array]:
        """Inputs and outputs are (1, channels, H, W) float32."""
        return list(self._session.run(None, dict(zip(self._names, inputs, strict=True))))
