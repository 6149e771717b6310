import cv2
import numpy as np
import pytest

from orka_video.scenes import Actor, Camera, Scene, butterfly, crossing_scene, street_scene

SIZE = (160, 90)


def test_a_frame_depends_on_the_seed_and_not_on_the_order_of_drawing():
    camera = Camera(pan=(1.3, 0), shake=1, zoom=1.2, noise=2, exposure=0.8)
    frames = list(crossing_scene(SIZE, 6, camera, seed=1))
    assert np.shape(frames) == (6, 90, 160, 3)
    assert np.array_equal(crossing_scene(SIZE, 6, camera, seed=1).draw(4).frame, frames[4])
    assert not np.array_equal(crossing_scene(SIZE, 6, camera, seed=2).draw(4).frame, frames[4])


@pytest.mark.parametrize("camera", [Camera(pan=(1.3, -0.45)), Camera(shake=2)])
def test_the_camera_path_is_how_far_the_backdrop_moved(camera):
    scene = Scene(SIZE, 6, camera=camera)
    first, last = (scene.draw(index).background.astype(np.float32) for index in (0, 5))

    def error(x, y):
        moved = cv2.warpAffine(first, np.array([[1, 0, x], [0, 1, y]]), SIZE)
        return np.abs(moved - last)[12:-12, 12:-12].mean()

    nearby = scene.camera_path[5] + 0.3 * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])
    assert error(*scene.camera_path[5]) < min(error(*shift) for shift in nearby)


def test_the_frame_differs_from_the_background_only_at_the_labels_and_their_soft_edge():
    truth = crossing_scene(SIZE, 9, Camera(pan=(1, 0), exposure=0.7)).draw(2)
    changed, labelled = (truth.frame != truth.background).any(axis=2), truth.labels > 0
    assert changed[labelled].all()
    assert changed[~labelled].any()
    assert not changed[cv2.dilate(labelled.astype(np.uint8), np.ones((5, 5))) == 0].any()


def test_the_second_object_hides_part_of_the_first_as_they_cross():
    scene = crossing_scene(SIZE, 9)
    alone, crossed = Scene(SIZE, 9, scene.actors[:1]).draw(4).labels == 1, scene.draw(4).labels
    assert set(np.unique(crossed[alone])) == {1, 2}


def test_an_actor_shows_only_while_its_path_lasts_and_lies_in_the_picture():
    actor = Actor(butterfly, np.array([(-50, 40), (0, 40), (80, 40), (300, 40), (80, 89)]), 15, first=2)
    scene = Scene(SIZE, 9, [actor])
    assert [index for index in range(9) if scene.draw(index).labels.any()] == [3, 4, 6]


def test_a_long_street_has_many_passers_by_but_few_at_once():
    scene = street_scene(SIZE, 20_000)
    assert len(scene.actors) == 500
    assert 1 <= len(np.unique(scene.draw(15_000).labels)) - 1 <= 6
