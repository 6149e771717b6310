"""Layers, on scenes whose soft alpha is known."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from orka_video import separate
from orka_video.imaging.morphology import dilated
from orka_video.imaging.patches import Patch
from orka_video.jobs.settings import Settings
from orka_video.models.cutout.mattes import matting, steadying
from orka_video.scenes import Camera, Scene, balloon, strider
from tests.effects.helpers import save_masks
from tests.models.cutout.helpers import PAN, decibels, drawn, one_balloon, separated, walking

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
        separate(frames, shadows=choice, quality="quick", soft_masks=True).save(tmp_path / choice, format="npy")
        for choice in ("drop", "keep")
    )
    assert (tmp_path / "keep" / "tracks.csv").read_text() == (tmp_path / "drop" / "tracks.csv").read_text()
    assert np.median(np.array(dropped.objects[0])[shadow][:, 3]) == 0
    layer, background = np.array(kept.objects[0]), np.array(kept.background)
    assert np.median(layer[shadow], axis=0) == pytest.approx([0, 0, 0, 0.4 * 255], abs=12)
    rebuilt = background + layer[..., 3:] / 255 * (layer[..., :3] - background.astype(float))
    changed = (background != frames).any(3)
    assert decibels(rebuilt[changed], frames[changed]) > 40


def rough(labels, rng):
    """Masks whose edges wander by a pixel or two from frame to frame."""
    return [np.roll(dilated(mask > 0, 1), rng.integers(-1, 2, 2), (0, 1)) for mask in labels]


def test_given_masks_keep_their_edges_unless_they_are_taken_as_rough(rng, tmp_path):
    scene = Scene((320, 180), 12, [walking(balloon, (60, 90), (260, 90), 12, 50)], Camera(noise=1, shutter=0.5))
    frames, _, labels = drawn(scene)
    truth, masks = np.array([scene.draw(index).alpha for index in range(12)]), rough(labels, rng)
    folder = save_masks(tmp_path, masks)
    exact, soft = (separate(frames, given_masks=folder, soft_masks=choice, network="off") for choice in (False, True))
    for found, mask in zip(exact.labels, masks, strict=True):
        assert found[mask].all() and not found[~dilated(mask, 1)].any()
    errors = [np.abs(np.array(result.objects[0])[..., 3] / 255 - truth).sum() for result in (exact, soft)]
    assert errors[1] < 0.6 * errors[0]


def test_a_matte_is_steadier_along_the_path_than_in_frames_alone(rng, tmp_path, monkeypatch):
    scene = Scene((320, 180), 12, [walking(lambda _: balloon(0), (140, 90), (162, 90), 12, 60)], Camera(noise=4))
    frames, _, labels = drawn(scene)
    result = separate(frames, given_masks=save_masks(tmp_path, rough(labels, rng)), soft_masks=True, network="off")

    def flicker():
        alpha = [np.roll(frame[..., 3], -2 * index, 1) for index, frame in enumerate(result.objects[0])]
        return np.abs(np.diff(np.array(alpha, float), axis=0)).sum()

    steadied = flicker()
    monkeypatch.setattr(steadying, "SMALLEST", np.inf)
    assert steadied < 0.9 * flicker()


def test_no_green_of_a_screen_stays_between_thin_limbs_or_at_the_edge():
    scene = Scene((320, 180), 20, [walking(strider, (60, 95), (260, 95), 20, 70)])
    truths = [scene.draw(index) for index in range(20)]
    frames = [
        truth.frame + (1 - truth.alpha[..., None]) * (np.array([30, 190, 60]) - truth.background) for truth in truths
    ]
    layer = np.array(
        separate(np.clip(frames, 0, 255).astype(np.uint8), quality="quick", soft_masks=True).objects[0]
    ).astype(int)
    green = (layer[..., 1] - layer[..., [0, 2]].max(3)) * layer[..., 3] / 255
    assert (layer[..., 3] > 127).sum() > 0.9 * sum(truth.alpha.sum() for truth in truths)
    assert green.max() < 30


def test_a_quick_layer_needs_no_matting_network_and_still_gives_back_the_source(monkeypatch):
    monkeypatch.delattr(matting, "cut_matte")
    frames, _, truth = drawn(one_balloon(count=12))
    options = Settings(quality="quick").model_options()
    found = separated(frames, quality="quick", scale=0.8, finish=options.finish)
    frame = found.frames[6]
    (piece,) = frame.pieces
    window = Patch(piece.left, piece.top, piece.alpha).window
    alpha = piece.alpha[..., None] / 255
    whole = alpha * piece.pixels + (1 - alpha) * frame.background[window]
    assert found.overlap(truth == 1) > 0.85 and ((alpha > 0) & (alpha < 1)).any()
    assert np.quantile(np.abs(whole - frames[6][window])[piece.alpha > 0], 0.99) < 6
