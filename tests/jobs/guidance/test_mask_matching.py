"""Each tool's masks reach the right frames and the right objects."""

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image

from orka_video.errors import InputError
from orka_video.imaging.patches import painted
from orka_video.jobs.guidance.given_masks import GivenMasks
from orka_video.media import open_clip
from orka_video.media.moment import Moment
from tests.media.clips import encode, needs_ffmpeg

COUNT, HEIGHT, WIDTH = 20, 96, 160
ROWS, COLUMNS = np.mgrid[:HEIGHT, :WIDTH]
PAINTS = np.array([(0, 0, 0), (250, 50, 83), (51, 221, 255)], np.uint8)
SPARSE = (0, 6, 12, 18)


def disc(x, y, radius):
    return np.hypot(COLUMNS - x, ROWS - y) <= radius


TRUTH = np.array([disc(20 + 6 * t, 28, 12) + 2 * disc(140 - 5 * t, 68, 11) for t in range(COUNT)], np.uint8)


def filmed(truth=TRUTH, colours=((220, 40, 40), (40, 60, 230))):
    scene = np.random.default_rng(0).integers(100, 150, (HEIGHT, WIDTH, 3), np.uint8)
    return np.where(truth[..., None] > 0, np.array([(0, 0, 0), *colours], np.uint8)[truth], scene)


def part(first, stop, input=None):
    return open_clip(filmed() if input is None else input, start=Moment(first, True), end=Moment(stop, True))


def save(folder, pictures):
    for name, picture in pictures.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(picture).save(folder / name)
    return folder


def white(mask):
    return np.uint8(255) * mask


def assert_true(masks, frames, truth=TRUTH, least=1.0):
    """Each key is one true object throughout."""
    assert list(masks) == list(frames)
    labels, truth = np.array([painted(masks[frame], (WIDTH, HEIGHT)) for frame in frames]), truth[list(frames)]
    assert len(np.unique(labels)) == len(np.unique(truth))
    for number in np.unique(truth)[1:]:
        found = labels == np.bincount(labels[truth == number]).argmax()
        assert (found & (truth == number)).sum() >= least * (found | (truth == number)).sum()


def each_object(name, frames=SPARSE):
    return {name.format(t=t, n=n, task=t + 1): white(TRUTH[t] == n) for t in frames for n in (1, 2)}


def each_frame(name, frames=SPARSE, paint=lambda labels: labels, first=0):
    return {name.format(t=t + first): paint(TRUTH[t]) for t in frames}


LAYOUTS = {
    "object last": each_object("mask_{t:04d}_obj{n}.png"),
    "object first": each_object("obj{n}_{t}.png"),
    "bare numbers": each_object("{t:05d}_{n}.png"),
    "bare numbers, object first": each_object("{n}-{t}.png"),
    "SAM 2 by object": each_object("out/video/00{n}/{t:05d}.png"),
    "Label Studio": each_object("task-{task}-annotation-9{task}-by-1-tag-Fish {n}-0.png"),
    "a version at the end": each_frame("shot3_{t:04d}_v2.png"),
    "a size at the end": each_frame("frame{t}_160x96.png"),
    "a word for objects before the frame": each_frame("cam1_obj_{t:04d}.png"),
    "a video's name before the frame": each_frame("IMG_1234_{t}.png"),
    "Cutie": each_frame("masks/{t:07d}.png") | {f"images/{t:07d}.png": filmed()[t] for t in SPARSE},
    "CVAT": each_frame("SegmentationClass/frame_{t:06d}.png", paint=lambda labels: PAINTS[np.minimum(labels, 1)])
    | each_frame("SegmentationObject/frame_{t:06d}.png", paint=lambda labels: PAINTS[labels] // 2),
    "Cellpose": {f"t{t:03d}_cp_masks.tif": np.uint16([0, 1 + t % 4, 2 - t % 4 // 2])[TRUTH[t]] for t in SPARSE}
    | {f"t{t:03d}_cp_output.png": filmed()[t] for t in SPARSE},
    "frames beside": each_frame("{t}.png") | {f"{t}.jpg": filmed()[t] for t in SPARSE},
    "a brown scene": each_frame("{t}.png", paint=lambda labels: np.uint8([(120, 80, 40), *PAINTS[1:]])[labels]),
    "labels from 1": each_frame("{t}.png", paint=lambda labels: np.uint8([2, 1, 3])[labels]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_tools_files_give_two_steady_objects(tmp_path, layout):
    clip = open_clip(filmed())
    assert_true(GivenMasks(save(tmp_path, LAYOUTS[layout]), clip), SPARSE)
    assert not clip.warnings
    assert len(clip.notes) == 1 and "2 objects are matched to 4 frames from 0 to 18" in clip.notes[0]


def test_one_frame_with_a_file_for_each_object(tmp_path):
    assert_true(GivenMasks(save(tmp_path, each_object("mask_{t:04d}_obj{n}.png", [6])), open_clip(filmed())), [6])


def test_a_pattern_says_which_number_is_the_frame(tmp_path):
    save(tmp_path, {f"{t}_{30 * n}.png": white(TRUTH[t] == n) for t in (0, 3) for n in (1, 2)})
    assert_true(GivenMasks(tmp_path / "%d_*.png", open_clip(filmed())), [0, 3])


def test_a_lone_file_without_a_number_is_the_first_frames(tmp_path):
    assert_true(GivenMasks(save(tmp_path, {"mask.png": TRUTH[0]}) / "mask.png", open_clip(filmed())), [0])


@pytest.mark.parametrize("scene", [(0, 0, 0), (0, 177, 64), (255, 255, 255)])
def test_colours_survive_jpeg(tmp_path, scene):
    save(tmp_path, each_frame("{t}.jpg", paint=lambda labels: np.uint8([scene, *PAINTS[1:]])[labels]))
    assert_true(GivenMasks(tmp_path, open_clip(filmed())), SPARSE, least=0.85)


def test_a_photograph_is_no_mask(tmp_path, rng):
    photograph = cv2.resize(rng.integers(0, 256, (6, 10, 3), np.uint8), (WIDTH, HEIGHT))
    with pytest.raises(InputError, match="is not a mask"):
        GivenMasks(save(tmp_path, {"0.jpg": photograph}), open_clip(filmed()))


def test_black_on_white_is_turned_round_with_a_warning_but_a_close_up_is_not(tmp_path):
    clip = open_clip(filmed())
    masks = GivenMasks(save(tmp_path / "a", each_frame("{t}.png", paint=lambda labels: white(labels != 1))), clip)
    assert_true(masks, SPARSE, TRUTH % 2)
    assert "taken as the scene" in clip.warnings[0]
    close_up = (COLUMNS > 20)[None].astype(np.uint8)
    assert_true(GivenMasks(save(tmp_path / "b", {"0.png": white(close_up[0])}), clip), [0], close_up)


@pytest.mark.parametrize("size", [(80, 48), (107, 64), (480, 288)])
def test_another_resolution_of_the_same_shape_is_scaled(tmp_path, size):
    def scaled(labels):
        return cv2.resize(labels, size, interpolation=cv2.INTER_NEAREST_EXACT)

    clip = open_clip(filmed())
    assert_true(GivenMasks(save(tmp_path, each_frame("{t}.png", paint=scaled)), clip), SPARSE, least=0.87)
    assert f"scaled from {size[0]}×{size[1]}" in clip.notes[0]


@needs_ffmpeg
@pytest.mark.parametrize(
    ("name", "options", "paints"),
    [
        ("m.mp4", "-pix_fmt yuv420p", PAINTS),
        ("m.mp4", "-pix_fmt yuv420p10le", np.uint8([(0,) * 3, (128,) * 3, (255,) * 3])),
        ("m.mkv", "-c:v ffv1 -pix_fmt gray", np.uint8([(0,) * 3, (1,) * 3, (2,) * 3])),
        ("m.gif", "", PAINTS),
    ],
)
def test_a_video_of_masks(tmp_path, name, options, paints):
    options = options or "-vf split[a][b];[a]palettegen[p];[b][p]paletteuse"
    path = encode(tmp_path / name, options, paints[TRUTH])
    assert_true(GivenMasks(path, open_clip(filmed())), range(COUNT), least=0.85)


@pytest.mark.parametrize("dtype", [np.uint16, np.float32])
@pytest.mark.parametrize("step", [0, 2], ids=["by track", "by spot"])
def test_a_stack_of_labels(tmp_path, dtype, step):
    labels = (TRUTH + (40_000 + step * np.arange(COUNT))[:, None, None]) * (TRUTH > 0)
    tifffile.imwrite(path := tmp_path / "LblImg.tif", labels.astype(dtype), imagej=True, metadata={"axes": "TYX"})
    assert_true(GivenMasks(path, open_clip(filmed())), range(COUNT))
    assert_true(GivenMasks(path, part(5, 12)), range(7), TRUTH[5:])
    with pytest.raises(InputError, match="has 20 masks, and the clip 15 frames"):
        GivenMasks(path, open_clip(filmed()[:15]))


@pytest.mark.parametrize(
    ("frame", "mask"), [("{:05d}.jpg", "{t:05d}.png"), ("a.{}.png", "a.{t}_mask.png"), ("a{}.png", "b{t:03d}.png")]
)
@pytest.mark.parametrize("first", [1, 1001])
def test_a_sequences_masks_go_to_the_frames_of_the_same_name_or_number(tmp_path, frame, mask, first):
    frames = save(tmp_path / "frames", {frame.format(first + t): each for t, each in enumerate(filmed())})
    masks = save(tmp_path / "masks", each_frame(mask, first=first))
    assert_true(GivenMasks(masks, clip := open_clip(frames)), SPARSE)
    assert not clip.warnings
    assert_true(GivenMasks(masks, part(4, 15, frames)), [2, 8], TRUTH[4:])


@pytest.mark.parametrize(
    ("frames", "first", "start", "said"),
    [
        (range(COUNT), 1, 0, "from 1 at the clip's first"),
        (range(COUNT), 1001, 0, "from 1001 at the clip's first"),
        (range(8, 16), 0, 8, "from 0 at the input's start"),
        (range(8, 16), 1, 8, "from 1 at the input's start"),
        (range(8, 16), -8, 8, "from 0 at the clip's first"),
        (range(COUNT), 0, 8, "12 outside the clip are left out"),
    ],
)
def test_numbers_that_fit_one_count_are_read_by_it(tmp_path, frames, first, start, said):
    clip = part(start, 16) if start else open_clip(filmed())
    masks = GivenMasks(save(tmp_path, each_frame("{t}.png", frames, first=first)), clip)
    assert_true(masks, range(8 if start else COUNT), TRUTH[start:])
    assert said in clip.notes[0] and not clip.warnings


def test_ambiguous_numbers_count_from_0_with_a_warning_that_the_setting_settles(tmp_path):
    still = np.repeat(TRUTH[:1], COUNT, 0)
    save(tmp_path, {"1.png": still[0], "9.png": still[0]})
    clip = open_clip(filmed(still))
    assert list(GivenMasks(tmp_path, clip)) == [1, 9]
    assert "--first-mask 0 or --first-mask 1" in clip.warnings[0]
    clip = open_clip(filmed(still))
    assert list(GivenMasks(tmp_path, clip, first_mask=1)) == [0, 8]
    assert not clip.warnings
    assert list(GivenMasks(tmp_path, part(5, 15), first_mask="source")) == [4]
    with pytest.raises(InputError, match=r"no mask .* belongs to a frame"):
        GivenMasks(tmp_path, clip, first_mask=50)


@pytest.mark.parametrize(("error", "advice"), [(0, None), (1, "--first-mask 1"), (-1, "--first-mask -1")])
def test_masks_that_fit_better_one_frame_away_get_a_warning(tmp_path, error, advice):
    clip = open_clip(filmed())
    masks = GivenMasks(save(tmp_path, each_frame("{t}.png", [4, 9, 14], first=error)), clip)
    assert list(masks) == [4 + error, 9 + error, 14 + error]
    assert ["clearly better" in each and advice in each for each in clip.warnings] == [True] * bool(advice)


@pytest.mark.parametrize("change", [cv2.dilate, cv2.erode])
@pytest.mark.parametrize("side", [5, 9, 15])
@pytest.mark.parametrize("frames", [[0], SPARSE])
def test_masks_that_are_only_too_wide_or_too_narrow_get_none(tmp_path, frames, change, side):
    save(tmp_path, each_frame("{t}.png", frames, lambda labels: change(labels, np.ones((side, side), np.uint8))))
    GivenMasks(tmp_path, clip := open_clip(filmed()))
    assert not clip.warnings


def swapping(frames):
    return {f"{t}.png": np.uint8([0, 2, 1] if at % 2 else [0, 1, 2])[TRUTH[t]] for at, t in enumerate(frames)}


ALIKE = ((220, 40, 40),) * 2


@pytest.mark.parametrize(("frames", "film"), [(SPARSE, filmed()), (range(COUNT), filmed(colours=ALIKE))])
def test_labels_that_clearly_change_places_are_mended_unless_they_are_to_be_kept(tmp_path, frames, film):
    assert_true(GivenMasks(save(tmp_path, swapping(frames)), clip := open_clip(film)), frames)
    assert "labels change places" in clip.warnings[0]
    with pytest.raises(AssertionError):
        assert_true(GivenMasks(tmp_path, open_clip(film), ids="keep"), frames)


def test_things_that_look_alike_and_may_have_crossed_keep_their_labels(tmp_path):
    truth = np.array([disc(20 + 6 * t, 36, 11) + 2 * disc(134 - 6 * t, 60, 11) for t in range(COUNT)], np.uint8)
    save(tmp_path, {"0.png": truth[0], "19.png": truth[19]})
    assert_true(GivenMasks(tmp_path, clip := open_clip(filmed(truth, ALIKE))), [0, 19], truth)
    assert "may change places" in clip.warnings[0]
    save(tmp_path, {f"{t}.png": labels for t, labels in enumerate(truth)})
    assert_true(GivenMasks(tmp_path, clip := open_clip(filmed(truth, ALIKE))), range(COUNT), truth)
    assert not clip.warnings


def test_labels_that_close_ranks_when_an_object_leaves_stay_with_their_objects(tmp_path):
    truth = np.array([sum(n * disc(30 * n, 30 + t, 9) for n in range(1 + (t > 4), 5)) for t in range(COUNT)], np.uint8)
    save(tmp_path, {f"{t}.png": labels - (t > 4) * (labels > 0).view(np.uint8) for t, labels in enumerate(truth)})
    assert_true(GivenMasks(tmp_path, open_clip(filmed(truth, ALIKE * 2))), range(COUNT), truth)
