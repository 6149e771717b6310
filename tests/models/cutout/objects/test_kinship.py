"""The fitted judge of whether two trajectories are one object."""

import numpy as np
import pytest

from orka_video.imaging.patches import Patch, within_gap
from orka_video.models.cutout.objects.claims import Claim, recorded
from orka_video.models.cutout.objects.kinship import Kinship

FRAMES = np.arange(50)


def odds_beside_a_body(size, offsets, has_flow):
    """For a block of this (width, height) at each frame's offset from the corner of a walker of 30×80 pixels."""
    claims, step = [], np.array([2.0, 0])
    for index, offset, before in zip(FRAMES, offsets, [offsets[0], *offsets], strict=False):
        body = Patch(150 + 2 * index, 50, np.ones((80, 30), bool))
        other = Patch(body.left, body.top, np.ones(size[::-1], bool)).moved(offset)
        near = within_gap(body, other, 2)
        claims.append({1: Claim(body, step, (2,) * near), 2: Claim(other, step + offset - before, (1,) * near)})
    tracks = recorded(claims, lambda *_: np.eye(3), (440, 250))
    return Kinship(tracks, has_flow).odds(*tracks.trajectories[::-1], sorted(tracks.touching[1][2]))


@pytest.mark.parametrize("has_flow", [False, True])
def test_a_limb_that_swings_is_a_part(has_flow):
    offsets = np.column_stack([8 + 12 * np.sin(FRAMES / 2), np.full(50, 80)])
    assert odds_beside_a_body((12, 35), offsets, has_flow) > 0


@pytest.mark.parametrize("has_flow", [False, True])
def test_one_that_overtakes_is_not(has_flow):
    offsets = np.column_stack([3.0 * (FRAMES - 25), np.full(50, 20)])
    assert odds_beside_a_body((24, 64), offsets, has_flow) < 0
