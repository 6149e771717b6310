"""Layers, on scenes whose soft alpha is known."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from orka_video import separate
from orka_video.scenes import Camera
from tests.models.cutout.helpers import PAN, decibels, drawn, one_balloon

BENCHMARK = runpy.run_path(str(Path(__file__).parents[4] / "scripts" / "_mattes.py"))
FIRST_RELEASE = {"error": 0.0956, "flicker": 0.0657}
"""The means over the scenes, by scripts/benchmark_mattes.py."""


def test_alpha_has_under_half_the_error_and_the_flicker_of_the_first_release():
    rows = []
    for scene in BENCHMARK["matte_scenes"]().values():
        truths = [scene.draw(index) for index in range(len(scene))]
        (layer,) = separate(np.array([each.frame for each in truths])).objects
        found = (frame[..., 3] / np.float32(255) for frame in layer)
        rows.append(BENCHMARK["matte_errors"](found, (each.alpha for each in truths), scene.actors[0].path))
    for name, before in FIRST_RELEASE.items():
        assert np.mean([row[name] for row in rows]) < before / 2


@pytest.mark.parametrize("camera", [Camera(noise=1), PAN])
def test_a_layer_can_carry_its_shadow_which_is_never_labelled(camera, tmp_path):
    frames, _, labels = drawn(one_balloon(camera))
    rows, columns = np.indices(frames.shape[1:3])
    shadow = np.array([np.hypot((columns - x) / 22, (rows - y - 26) / 7) < 1 for x, y in one_balloon().actors[0].path])
    shadow &= labels == 0
    frames[shadow] = frames[shadow] * 0.6
    dropped, kept = (
        separate(frames, shadows=choice).save(tmp_path / choice, format="npy") for choice in ("drop", "keep")
    )
    assert (tmp_path / "keep" / "tracks.csv").read_text() == (tmp_path / "drop" / "tracks.csv").read_text()
    assert np.median(np.array(dropped.objects[0])[shadow][:, 3]) == 0
    layer, background = np.array(kept.objects[0]), np.array(kept.background)
    assert np.median(layer[shadow], axis=0) == pytest.approx([0, 0, 0, 0.4 * 255], abs=12)
    rebuilt = background + layer[..., 3:] / 255 * (layer[..., :3] - background.astype(float))
    changed = (background != frames).any(3)
    assert decibels(rebuilt[changed], frames[changed]) > 40
