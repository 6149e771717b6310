"""Write the pretrained networks' layers into the package, as ONNX graphs that name their weights and hold none."""

import json
from pathlib import Path

from _graphs import detr, resnet, sam_decoder, sam_encoder, sam_memory
from _graphs.builder import Graph

from orka_video.networks.checkpoints import DETECTOR, FEATURES, SEGMENTER, models_folder
from orka_video.networks.fetching import fetch
from orka_video.networks.runtime import FLOAT, GRAPHS

LAYERS = {
    "resnet": (FEATURES, resnet.features),
    "detr": (DETECTOR, detr.detector),
    "sam_image_encoder": (SEGMENTER, sam_encoder.image_encoder),
    "sam_memory_attention": (SEGMENTER, sam_memory.memory_attention),
    "sam_mask_decoder": (SEGMENTER, sam_decoder.mask_decoder),
    "sam_memory_encoder": (SEGMENTER, sam_memory.memory_encoder),
}


def write_graphs(folder: Path) -> None:
    """Each graph, and beside it the list of its tensors. One that is quantised has a twin in float32."""
    for name, (checkpoint, build) in LAYERS.items():
        written = set()
        for ending in "", FLOAT:
            graph = Graph(fetch(checkpoint, models_folder()), quantised=not ending)
            if (model := graph.model(build(graph)).SerializeToString()) not in written:
                written.add(model)
                (folder / f"{name}{ending}.onnx").write_bytes(model)
                (folder / f"{name}{ending}.json").write_text(json.dumps(list(graph.weights)) + "\n", "utf-8")


if __name__ == "__main__":
    write_graphs(GRAPHS)
