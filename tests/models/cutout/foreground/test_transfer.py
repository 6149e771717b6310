"""What a given mask says of other frames."""

import numpy as np
import pytest

from orka_video.imaging.flow import dense_flow
from orka_video.imaging.morphology import dilated
from orka_video.imaging.patches import cropped
from orka_video.imaging.regions import whole
from orka_video.media import open_clip
from orka_video.models.cutout.examining import Examiner
from orka_video.models.cutout.foreground import transfer
from orka_video.models.cutout.search import Searches
from orka_video.models.cutout.shots import find_sections
from orka_video.models.options import ModelOptions
from orka_video.models.timing import Clock
from orka_video.scenes import Scene, butterfly
from tests.models.cutout.helpers import PAN, SIZE, drawn, walking


def test_votes_are_a_joint_bilateral_sum(rng):
    picture, other = rng.integers(100, 130, (2, 7, 9, 3), np.uint8)
    labels, expected = rng.uniform(-1, 1, (7, 9)).astype("f4"), np.zeros((2, 7, 9))
    for y, x, down, across in np.ndindex(7, 9, 5, 5):
        there = np.clip(y + 2 * (down - 2), 0, 6), np.clip(x + 2 * (across - 2), 0, 8)
        unlike = np.abs(picture[y, x].astype(int) - other[there]).sum() / transfer.ALIKE
        expected[:, y, x] += np.exp(-unlike - ((down - 2) ** 2 + (across - 2) ** 2) / 6) * np.array([labels[there], 1])
    assert np.allclose(transfer.votes(picture, other, labels, 2), expected, atol=1e-4)


@pytest.mark.parametrize("shape", [(1, 1), (3, 200), (200, 9), (31, 33)])
def test_flow_is_found_in_a_window_of_any_size(rng, shape):
    luma = rng.integers(0, 256, shape, np.uint8)
    flow = dense_flow(luma, luma)
    assert flow.shape == (*shape, 2) and np.abs(flow).max() < 0.1


@pytest.mark.parametrize("fault", ["a fringe", "a missing part"])
def test_an_error_that_the_given_masks_show_is_put_right_between_them(fault):
    frames, _, labels = drawn(Scene(SIZE, 17, [walking(butterfly, (70, 70), (150, 66), 17, 36)], PAN))
    source, options, truth = open_clip(frames), ModelOptions(), labels > 0
    section = next(find_sections(source, None))
    found = Examiner(options, Searches(options, source, SIZE), Clock()).foreground(section, None)
    if fault == "a fringe":
        wrong = np.array([dilated(each, 4) for each in truth])
    else:
        wrong = truth & np.array([np.arange(SIZE[0]) < np.nonzero(each)[1].mean() + 10 for each in truth])[:, None]
    given = {index: cropped(truth[index], whole(truth[index])) for index in (0, 16)}
    odds = np.where(wrong, 128 + 32, 128 - 32).astype(np.uint8)
    carried = transfer.Transfer(found.observation, odds.__getitem__, given)
    mended = np.array([carried.corrected(index, wrong[index]) for index in range(1, 16)])
    assert (mended != truth[1:16]).sum() < 0.4 * (wrong != truth)[1:16].sum()
