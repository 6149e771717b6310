"""Each network answers as its reference implementation does. scripts/write_network_references.py stored the answers."""

import shutil
from importlib import import_module
from pathlib import Path

import cv2
import numpy as np
import onnx
import pytest

from orka_video.imaging.pictures import logistic
from orka_video.networks import runtime
from orka_video.networks.checkpoints import DETECTOR, FEATURES, SEGMENTER, models_folder
from orka_video.networks.classes import COCO_IDS
from orka_video.networks.detr import Detector
from orka_video.networks.fetching import fetch
from orka_video.networks.resnet import Backbone
from orka_video.networks.sam import Label, Segmenter
from orka_video.networks.sam.layout import nested_order

with np.load(Path(__file__).with_name("references.npz")) as stored:
    REFERENCE = dict(stored)
PICTURES = REFERENCE["pictures"].repeat(4, 1).repeat(4, 2)
SIDE = PICTURES.shape[1]


@pytest.fixture
def write_graphs(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "scripts")
    return import_module("write_graphs").write_graphs


def follow_box():
    """The logits and the presence in each picture, as the reference chooses and remembers them."""
    segmenter, prompted, recent, found = Segmenter(fetch(SEGMENTER, models_folder())), [], [], []
    corners = [
        (*(corner + 0.5) / SIDE, label) for corner, label in zip(REFERENCE["corners"], [*Label][2:], strict=True)
    ]
    for picture in PICTURES:
        encoding = segmenter.encode(picture)
        offered = segmenter.decode(encoding, () if prompted else corners, prompted, recent)
        best = 1 + offered.overlaps[1:].argmax() if prompted else 0
        logits = cv2.resize(offered.logits[best], (SIDE, SIDE))
        mask = logistic(logits) if prompted else (logits > 0).astype(np.float32)
        (recent if prompted else prompted).insert(0, segmenter.remember(encoding, mask, offered.pointers[best]))
        found.append((offered.logits[best], offered.presence))
    return map(np.array, zip(*found, strict=True))


def test_the_backbones_features():
    for number, level in enumerate(Backbone(fetch(FEATURES, models_folder()))(PICTURES[0])):
        np.testing.assert_allclose(level[0, :8], REFERENCE[f"features{number}"], atol=2e-3)


def test_the_detectors_boxes_and_classes():
    found = Detector(fetch(DETECTOR, models_folder()))(PICTURES[0, :300], 0)
    scores, boxes = REFERENCE["probabilities"][:, list(COCO_IDS.values())], REFERENCE["boxes"]
    assert [detection.score for detection in found] == pytest.approx(scores.max(1), abs=1e-3)
    assert [detection.label for detection in found] == [list(COCO_IDS)[best] for best in scores.argmax(1)]
    corners = np.hstack([boxes[:, :2] - boxes[:, 2:] / 2, boxes[:, :2] + boxes[:, 2:] / 2]).clip(0, 1)
    np.testing.assert_allclose([detection.box for detection in found], corners, atol=1e-3)


def test_the_segmenters_logits_in_float32(tmp_path, monkeypatch):
    """These are the graphs that a GPU gets."""
    for twin in runtime.GRAPHS.glob(f"sam_*{runtime.FLOAT}.*"):
        shutil.copy(twin, tmp_path / twin.name.replace(runtime.FLOAT, ""))
    for path in runtime.GRAPHS.glob("sam_mask_decoder.*"):
        shutil.copy(path, tmp_path)
    monkeypatch.setattr(runtime, "GRAPHS", tmp_path)
    logits, presence = follow_box()
    # The reference rounds its memories to bfloat16.
    np.testing.assert_allclose(logits, REFERENCE["logits"], atol=0.2)
    assert presence == pytest.approx(REFERENCE["presence"], abs=0.02)


def test_the_segmenters_masks_in_integers():
    logits, presence = follow_box()
    found, wanted = logits > 0, REFERENCE["logits"] > 0
    assert ((found & wanted).sum((1, 2)) > 0.93 * (found | wanted).sum((1, 2))).all()
    assert (presence > 0).all()


def test_the_graphs_are_those_that_the_script_writes_and_hold_no_weights(write_graphs, tmp_path):
    write_graphs(tmp_path)
    for path in tmp_path.glob("*.onnx"):
        written, shipped = (
            onnx.load(folder / path.name, load_external_data=False) for folder in (tmp_path, runtime.GRAPHS)
        )
        assert written == shipped
        assert max(len(tensor.raw_data) for tensor in shipped.graph.initializer) <= 64
        assert path.with_suffix(".json").read_text() == (runtime.GRAPHS / f"{path.stem}.json").read_text()


@pytest.mark.parametrize(("height", "width", "tile"), [(448, 448, 224), (224, 448, 224), (384, 224, 384)])
def test_each_attention_window_is_a_run_of_tokens(height, width, tile):
    rows, columns = np.divmod(nested_order(height, width, 4), width // 4)
    for side in (8, 16, 32, tile):
        blocks = (4 * rows // side) * width + 4 * columns // side
        assert np.count_nonzero(np.diff(blocks)) + 1 == len(np.unique(blocks))


def test_a_quantised_matrix_is_within_half_a_step(rng):
    matrix = rng.normal(size=(5, 9)).astype(np.float32) * np.arange(5, dtype=np.float32)[:, None]
    integers, scales = runtime.quantise(matrix)
    assert np.abs(integers).max() == runtime.LARGEST_WEIGHT
    assert (np.abs(integers * scales - matrix.T) <= scales / 1.999).all()


def test_the_answers_do_not_depend_on_the_number_of_threads(monkeypatch):
    answers = []
    for threads in 1, 3:
        monkeypatch.setattr(runtime, "thread_count", lambda threads=threads: threads)
        answers.append(next(follow_box()))
    np.testing.assert_array_equal(*answers)
