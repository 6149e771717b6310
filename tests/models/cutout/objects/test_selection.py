"""Which things move by themselves, under a camera that pans by 4 pixels a frame."""

from dataclasses import replace

import numpy as np
import pytest

from orka_video.imaging.geometry import shift
from orka_video.models.cutout.objects.selection import select_movers
from tests.models.cutout.objects.test_identity import Stage, walk


def is_taken(label, pace, belief):
    """`pace` is in pixels of the picture for each frame."""
    stage = Stage()
    stage.frames = replace(stage.frames, between=lambda first, second: shift(-4 * (second - first), 0))
    thing = stage.thing(label, walk((250, 40), (250 + 39 * pace, 40)))
    return select_movers([thing], stage.frames, lambda _: np.full((100, 300), belief)) == [thing]


@pytest.mark.parametrize("pace", [-6, -2.5], ids=["nearer", "further"])
@pytest.mark.parametrize("label", [None, "potted plant"])
def test_what_the_camera_sweeps_past_is_left_unless_the_classifier_is_sure(label, pace):
    assert not is_taken(label, pace, 0.6)
    assert is_taken(label, pace, 0.8)


@pytest.mark.parametrize(("label", "pace"), [(None, 0), ("person", -6)], ids=["followed", "alive"])
def test_what_the_camera_follows_is_taken_and_so_is_a_passer_by(label, pace):
    assert is_taken(label, pace, 0.6)


@pytest.mark.parametrize(("label", "is_kept"), [(None, False), ("dog", True)], ids=["a shadow", "a dog"])
def test_what_has_no_class_needs_the_classifiers_belief_however_far_it_seems_to_go(label, is_kept):
    assert is_taken(label, 0, 0.4) == is_kept
