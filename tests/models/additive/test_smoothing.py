"""A layer that keeps few frames is the paper's all the same, and the scratch stays within its estimate."""

import math
import weakref
from itertools import islice

import numpy as np
import pytest

from orka_video import _scratch
from orka_video.engine import fit_object
from orka_video.engine.fit import blend, roll
from orka_video.engine.sampling import relative_gaps
from orka_video.models.additive import estimate, separate, smoothing
from orka_video.models.additive.smoothing import STRIDE, Smoothed
from orka_video.models.options import LayerOptions, ModelOptions
from tests.models.additive.test_peeling import Source


@pytest.mark.parametrize("shape", [(1, 1, 1), (4, 1, 1), (1, 9, 1), (5, 7, 3), (3, 4, 6)])
def test_a_blend_is_the_sum_with_a_rolled_frame(rng, shape):
    one, other = rng.normal(size=(2, *shape))
    for shift in rng.integers(-12, 12, (20, 2)):
        assert np.allclose(blend(one, 0.3, other, -2, shift), 0.3 * one - 2 * roll(other, shift))


@pytest.mark.parametrize("mu", [0, 0.01, 1, 500, 1e12])
@pytest.mark.parametrize("count", [2, STRIDE, STRIDE + 1, STRIDE + 2, 3 * STRIDE + 5])
@pytest.mark.parametrize(("is_even", "held_bytes"), [(True, 1e9), (False, 0)])
def test_every_frame_is_that_of_the_whole_fit_in_any_order(rng, monkeypatch, mu, count, is_even, held_bytes):
    monkeypatch.setattr(smoothing, "HELD_BYTES", held_bytes)
    frames, path = rng.normal(100, 30, (count, 5, 7, 3)).astype(np.float32), rng.integers(-9, 9, (count, 2))
    positions = None if is_even else rng.uniform(0.2, 3, count).cumsum()
    layer = Smoothed(frames, path, mu, None if is_even else relative_gaps(positions, count), frames)
    expected = fit_object(frames, path, mu, positions=positions)
    for index in [*range(count), *rng.permutation(count)]:
        assert np.abs(layer[index] - roll(expected[index], path[index])).max() < 1e-4


def test_layers_that_rest_on_each_other_are_those_of_the_engine_and_may_be_written_to(rng):
    left = rng.normal(128, 30, (2 * STRIDE + 7, 12, 16, 3))
    result = separate(Source(left), ModelOptions(3, (LayerOptions(40, (2, 2)), LayerOptions(1, (2, 2)))))
    for split in result.renderer.frames(2 * STRIDE):
        split.pieces[0].pixels[:] = 0
    splits = [*result.renderer.frames(2 * STRIDE)]
    splits[:0] = islice(result.renderer.frames(), 2 * STRIDE)
    for track in (result.background, *result.objects):
        shapes = fit_object(left, track.path, track.mu)
        expected = np.array([roll(shape, shift) for shape, shift in zip(shapes, track.path, strict=True)])
        found = [split.pieces[track.number - 1].pixels if track.number else split.background for split in splits]
        assert np.abs(found - expected).max() < 1e-3
        left = left - expected


def test_four_objects_take_at_most_a_copy_and_a_half_of_scratch_and_no_more_than_was_asked(rng, monkeypatch):
    ends, totals, write = weakref.WeakKeyDictionary(), [], _scratch._ScratchFile._write

    def watched(file, offset, data):
        ends[file] = max(ends.get(file, 0), offset + len(data))
        totals.append(sum(ends.values()))
        write(file, offset, data)

    monkeypatch.setattr(_scratch._ScratchFile, "_write", watched)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    source = Source(rng.integers(0, 256, (4 * STRIDE, 96, 128, 3), np.uint8))
    options = ModelOptions(4, (LayerOptions(math.inf, search="beam"), LayerOptions(1, search="beam")))
    separate(source, options)
    copy = 4 * source.frames.size
    assert copy < max(totals) <= estimate(source, options).scratch <= 1.5 * copy
