"""From key frames to the frames between them."""

from types import SimpleNamespace

import numpy as np
import pytest

from orka_video.imaging.stores import store_of
from orka_video.models.cutout.foreground.observation import Observation

KEY_FRAMES = [0, 4, 8, 10]
WIDTH, HEIGHT = 24, 3


@pytest.fixture
def drifting():
    """Everything moves a cell to the right in each frame."""
    links = np.zeros((len(KEY_FRAMES), 2, HEIGHT, WIDTH, 3), np.float32)
    links[:-1, ..., 0] = np.outer(np.diff(KEY_FRAMES), (1, -1))[..., None, None]
    features = SimpleNamespace(grid=(WIDTH, HEIGHT))
    return Observation(None, features, KEY_FRAMES, None, None, store_of(links), None, None)


def test_the_nearest_key_frame_is_the_earlier_of_two(drifting):
    for index in range(11):
        assert drifting.nearest(index) == np.abs(np.subtract(KEY_FRAMES, index)).argmin()


@pytest.mark.parametrize(("at", "index"), [(0, 1), (1, 1), (1, 4), (1, 7), (2, 9), (3, 9)])
def test_the_flow_to_a_key_frame_covers_the_frames_between(drifting, at, index):
    assert np.allclose(drifting.flow_to(at, index), (KEY_FRAMES[at] - index, 0))


def test_values_move_along_the_flow_and_fade_from_one_key_frame_to_the_next(drifting):
    def spot(index):
        values = np.zeros((HEIGHT, WIDTH), np.float32)
        values[1, 6 + index] = 1 + index
        return values

    for index in range(11):
        assert np.allclose(drifting.interpolated(lambda at: spot(KEY_FRAMES[at]), index), spot(index), atol=1e-4)
