"""The pretrained network: that it is read rightly, and what happens when it cannot be."""

import io
import pickle
from types import SimpleNamespace

import numpy as np
import pytest

from orka_video import InputError, SettingsError, separate
from orka_video.models.cutout.features import checkpoint, features_of, grid_of
from orka_video.models.cutout.features.backbone import backbone_outputs
from orka_video.scenes import Scene, balloon
from tests.models.cutout.helpers import SIZE, drawn, one_balloon, walking


def test_the_backbones_outputs_have_the_spread_that_its_next_layer_was_trained_on():
    tensors = checkpoint.tensors_in(checkpoint.checked_checkpoint())
    picture = Scene((448, 256), 1, [walking(balloon, (200, 120), (200, 120), 1, 70)]).draw(0).frame
    for block, output in zip((4, 10, 14), backbone_outputs(picture), strict=True):
        following = f"_blocks.{block + 1}"
        expanded = np.tensordot(tensors[f"{following}._expand_conv.weight"][..., 0, 0], output[0], 1)
        assert 0.2 < expanded.var((1, 2)).mean() / tensors[f"{following}._bn0.running_var"].mean() < 2


def test_a_thing_has_more_objectness_than_the_scene_and_its_embedding_is_found_again():
    frames, _, labels = drawn(one_balloon())
    first, last = (features_of(frames[at], True) for at in (0, -1))
    width, height = grid_of(SIZE)
    cells = np.ix_(
        *(((np.arange(n) + 0.5) * side / n).astype(int) for n, side in ((height, SIZE[1]), (width, SIZE[0])))
    )
    before, after = labels[0][cells] > 0, labels[-1][cells] > 0
    assert np.median(first.objectness[before]) > 0 > np.quantile(first.objectness[~before], 0.95)
    nearest = (last.embedding[after] @ first.embedding.reshape(before.size, -1).T).argmax(1)
    assert before.ravel()[nearest].mean() > 0.85


@pytest.mark.parametrize(
    ("fault", "said"), [("absent", "not installed"), ("lost", "cannot be read"), ("altered", "altered")]
)
def test_missing_or_altered_weights_are_refused_with_a_way_out(tmp_path, monkeypatch, fault, said):
    if fault == "altered":
        (tmp_path / checkpoint.FILE).parent.mkdir()
        (tmp_path / checkpoint.FILE).write_bytes(checkpoint.checked_checkpoint()[:-1] + b"\1")
    spec = None if fault == "absent" else SimpleNamespace(origin=tmp_path / "__init__.py")
    monkeypatch.setattr(checkpoint, "find_spec", lambda _: spec)
    frames = drawn(one_balloon(count=12))[0]
    with pytest.raises(InputError, match=f"{said}.*pip install.*--network off"):
        separate(frames)
    assert len(separate(frames, network="off").objects) == 1


def test_a_checkpoint_cannot_name_other_code():
    with pytest.raises(pickle.UnpicklingError, match="print"):
        checkpoint._Unpickler(io.BytesIO(pickle.dumps(print))).load()


def test_still_objects_need_the_network():
    with pytest.raises(SettingsError, match="--still-objects or --network off"):
        separate(np.zeros((4, 16, 16)), still_objects=True, network="off")
