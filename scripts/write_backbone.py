"""Write EfficientNet-Lite0's layers into the package, as an ONNX graph that names its weights and holds none."""

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from orka_video.models.cutout.features.backbone import LAYERS
from orka_video.models.cutout.features.checkpoint import checked_checkpoint, tensors_in

TAPS = {4: 40, 10: 112, 14: 192}
"""The blocks whose outputs are the features, with their channels. Their strides are 8, 16 and 32."""
HALVING = (1, 3, 5, 11)  # the blocks with a stride of 2
EPSILON = 1e-3  # of its batch normalisation


def backbone_graph() -> bytes:
    shapes = {name: each.shape for name, each in tensors_in(checked_checkpoint()).items()}
    nodes = []

    def convolved(source: str, name: str, norm: str, stride: int = 1, clipped: bool = True) -> str:
        """A convolution, its batch normalisation, and ReLU6."""
        outputs, inputs, side, _ = shapes[f"{name}.weight"]
        padding = side - stride  # TensorFlow's "same" puts the odd pixel after the picture
        pads = [padding // 2] * 2 + [padding - padding // 2] * 2
        layout = {"strides": [stride] * 2, "pads": pads, "group": outputs if inputs == 1 else 1}
        statistics = [f"{norm}.{each}" for each in ("weight", "bias", "running_mean", "running_var")]
        nodes.append(helper.make_node("Conv", [source, f"{name}.weight"], [name], **layout))
        nodes.append(helper.make_node("BatchNormalization", [name, *statistics], [norm], epsilon=EPSILON))
        if clipped:
            nodes.append(helper.make_node("Clip", [norm, "zero", "six"], [f"{name}.clipped"]))
        return nodes[-1].output[0]

    latest, outputs = convolved("picture", "_conv_stem", "_bn0", 2), []
    for number in range(max(TAPS) + 1):
        block, before = f"_blocks.{number}", latest
        if number:
            latest = convolved(latest, f"{block}._expand_conv", f"{block}._bn0")
        latest = convolved(latest, f"{block}._depthwise_conv", f"{block}._bn1", 2 if number in HALVING else 1)
        latest = convolved(latest, f"{block}._project_conv", f"{block}._bn2", clipped=False)
        if number and shapes[f"{block}._project_conv.weight"][0] == shapes[f"{block}._expand_conv.weight"][1]:
            nodes.append(helper.make_node("Add", [latest, before], [block]))
            latest = block
        if number in TAPS:
            outputs.append(helper.make_tensor_value_info(latest, TensorProto.FLOAT, [1, TAPS[number], None, None]))
    picture = helper.make_tensor_value_info("picture", TensorProto.FLOAT, [1, 3, None, None])
    limits = [numpy_helper.from_array(np.array(value, np.float32), name) for name, value in (("zero", 0), ("six", 6))]
    weights = [_external(name, shapes[name]) for node in nodes for name in node.input if name in shapes]
    graph = helper.make_graph(nodes, "backbone", [picture], outputs, limits + weights)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    return model.SerializeToString()


def _external(name: str, shape: tuple[int, ...]) -> TensorProto:
    tensor = TensorProto(name=name, dims=shape, data_type=TensorProto.FLOAT, data_location=TensorProto.EXTERNAL)
    tensor.external_data.add(key="location", value="checkpoint")
    return tensor


if __name__ == "__main__":
    LAYERS.write_bytes(backbone_graph())
