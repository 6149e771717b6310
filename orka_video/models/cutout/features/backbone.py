"""EfficientNet-Lite0 (Tan and Le; Liu et al.), pretrained on ImageNet, as an ONNX graph.

Only this module and `checkpoint` know which network it is.
"""

from functools import cache

import numpy as np

from orka_video._frames import Array
from orka_video.imaging.inference import Network
from orka_video.models.cutout.features.checkpoint import checked_checkpoint, tensors_in

TAPS = {4: 40, 10: 112, 14: 192}
"""The blocks whose outputs are the features, with their channels. Their strides are 8, 16 and 32."""
HALVING = (1, 3, 5, 11)  # the blocks with a stride of 2
EPSILON = 1e-3  # of its batch normalisation


def backbone_outputs(picture: Array) -> list[Array]:
    """For each of the TAPS, (1, channels, h, w). The picture is 8-bit RGB, with sides that are multiples of 32."""
    return pretrained()((np.ascontiguousarray(picture.transpose(2, 0, 1)[None], np.float32) - 127) / 128)


@cache
def pretrained() -> Network:
    from onnx import TensorProto, helper, numpy_helper

    tensors = tensors_in(checked_checkpoint())
    constants: dict[str, Array] = {"zero": np.array(0, np.float32), "six": np.array(6, np.float32)}
    nodes = []

    def convolved(source: str, name: str, norm: str, stride: int = 1, clipped: bool = True) -> str:
        """A convolution with its batch normalisation folded in, and ReLU6."""
        weight = tensors[f"{name}.weight"]
        gain = tensors[f"{norm}.weight"] / np.sqrt(tensors[f"{norm}.running_var"] + np.float32(EPSILON))
        constants[f"{name}.w"] = weight * gain[:, None, None, None]
        constants[f"{name}.b"] = tensors[f"{norm}.bias"] - tensors[f"{norm}.running_mean"] * gain
        padding = weight.shape[2] - stride  # TensorFlow's "same" puts the odd pixel after the picture
        pads = [padding // 2] * 2 + [padding - padding // 2] * 2
        group = len(weight) if weight.shape[1] == 1 else 1
        inputs = [source, f"{name}.w", f"{name}.b"]
        nodes.append(helper.make_node("Conv", inputs, [name], strides=[stride] * 2, pads=pads, group=group))
        if clipped:
            nodes.append(helper.make_node("Clip", [name, "zero", "six"], [f"{name}.clipped"]))
        return str(nodes[-1].output[0])

    latest, outputs = convolved("picture", "_conv_stem", "_bn0", 2), []
    for number in range(max(TAPS) + 1):
        block, before = f"_blocks.{number}", latest
        if number:
            latest = convolved(latest, f"{block}._expand_conv", f"{block}._bn0")
        latest = convolved(latest, f"{block}._depthwise_conv", f"{block}._bn1", 2 if number in HALVING else 1)
        latest = convolved(latest, f"{block}._project_conv", f"{block}._bn2", clipped=False)
        if number and len(constants[f"{latest}.w"]) == constants[f"{block}._expand_conv.w"].shape[1]:
            nodes.append(helper.make_node("Add", [latest, before], [block]))
            latest = block
        if number in TAPS:
            outputs.append(helper.make_tensor_value_info(latest, TensorProto.FLOAT, [1, TAPS[number], None, None]))
    picture = helper.make_tensor_value_info("picture", TensorProto.FLOAT, [1, 3, None, None])
    weights = [numpy_helper.from_array(values, name) for name, values in constants.items()]
    graph = helper.make_graph(nodes, "backbone", [picture], outputs, weights)
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    return Network(model.SerializeToString())
