"""Masks as other tools write them."""

import cv2
import numpy as np
import pytest
from PIL import Image

from orka_video.errors import InputError
from orka_video.imaging.regions import whole
from orka_video.jobs.guidance.given_masks import GivenMasks
from orka_video.media import open_clip

CLIP = open_clip(np.zeros((12, 60, 90), np.uint8))
ROWS, COLUMNS = np.mgrid[:60, :90]
SOFT = [(12.5 - np.hypot(ROWS - 30, COLUMNS - x)).clip(0, 1) for x in (25, 65)]
ONE, TWO = (each > 0.5 for each in SOFT)
NOISE = np.random.default_rng(0).integers(0, 256, (60, 90, 3))


def picture(*channels):
    return Image.fromarray(np.rint(np.dstack(channels)).astype(np.uint8).squeeze())


def indexed(indices, palette):
    image = picture(indices)
    image.putpalette(palette)
    return image


def lossy(mask):
    return Image.fromarray(
        cv2.imdecode(cv2.imencode(".jpg", mask.astype(np.uint8), (cv2.IMWRITE_JPEG_QUALITY, 80))[1], 0)
    )


DAVIS = [0, 0, 0, 128, 0, 0, 0, 128, 0] + [9] * 756 + [224, 224, 192]
LONE = {
    "1-bit": Image.fromarray(ONE),
    "grey": picture(255 * ONE),
    "zeros and ones": picture(ONE),
    "16-bit": Image.fromarray(np.uint16(65535) * ONE),
    "anti-aliased": picture(255 * SOFT[0]),
    "feathered": picture(cv2.GaussianBlur(255 * SOFT[0], (0, 0), 2)),
    "once a JPEG": lossy(255 * SOFT[0]),
    "anti-aliased red": picture(230 * SOFT[0], 20 * SOFT[0], 0 * ONE),
    "opaque RGBA": picture(*[255 * SOFT[0]] * 3, ONE | 255),
    "black on clear": picture(0 * ONE, 0 * ONE, 0 * ONE, 255 * SOFT[0]),
    "white with alpha": picture(*[ONE | 255] * 3, 255 * SOFT[0]),
    "grey and alpha": picture(ONE | 255, 255 * SOFT[0]),
    "a cut-out photo": picture(NOISE, 255 * SOFT[0]),
    "a palette with white first": indexed(~ONE, [255, 255, 255, 0, 0, 0]),
    "a palette of greys": picture(255 * SOFT[0]).convert("RGB").quantize(16),
    "DAVIS with void": indexed(ONE + 255 * TWO, DAVIS),
}
PAIRS = {
    "DAVIS": indexed(ONE + 2 * TWO, DAVIS),
    "grey numbers": picture(ONE + 2 * TWO),
    "16-bit numbers": Image.fromarray(np.uint16(300) * ONE + np.uint16(301) * TWO),
    "anti-aliased greys": picture(128 * SOFT[0] + 255 * SOFT[1]),
    "RGB": picture(128 * ONE, 128 * TWO, 0 * ONE),
    "anti-aliased RGB": picture(255 * SOFT[0], 200 * SOFT[1], 90 * SOFT[1]),
    "paint on clear": picture(255 * (COLUMNS < 45), 0 * ONE, 255 * (COLUMNS >= 45), 255 * (SOFT[0] + SOFT[1])),
}


def read(folder, images):
    for name, image in images.items():
        (folder / name).parent.mkdir(exist_ok=True)
        image.save(folder / name, "PNG")
    return GivenMasks(folder, CLIP)


def assert_objects(found, wanted):
    masks = [mask.within(whole(ONE)) > 0 for mask in sorted(found.values(), key=lambda mask: mask.left)]
    assert len(masks) == len(wanted)
    for mask, true in zip(masks, wanted, strict=True):
        assert (mask != true).sum() <= 0.04 * true.sum()


@pytest.mark.parametrize("kind", LONE)
def test_one_object_is_one_in_any_kind_of_file(tmp_path, kind):
    assert_objects(read(tmp_path, {"0.png": LONE[kind]})[0], [ONE])


@pytest.mark.parametrize("kind", PAIRS)
def test_two_objects_are_two_in_any_kind_of_file(tmp_path, kind):
    assert_objects(read(tmp_path, {"0.png": PAIRS[kind]})[0], [ONE, TWO])


def test_white_is_the_same_object_from_file_to_file(tmp_path):
    kinds = "1-bit", "anti-aliased", "once a JPEG", "opaque RGBA", "black on clear", "16-bit"
    masks = read(tmp_path, {f"{index}.png": LONE[kind] for index, kind in enumerate(kinds)})
    assert len({key for in_frame in masks.values() for key in in_frame}) == 1


def test_thin_and_tiny_labels_are_no_blends(tmp_path):
    labels = 200 * ONE
    labels[5, 3:40], labels[50:52, 70:72] = 100, 60
    assert sorted(mask.area for mask in read(tmp_path, {"0.png": picture(labels)})[0].values()) == [4, 37, ONE.sum()]


def test_frames_are_the_last_number_in_a_name_and_folders_are_objects(tmp_path):
    names = {"a/take2_00003.png": LONE["grey"], "a/11.PNG": LONE["grey"], "b/3.png": picture(255 * TWO)}
    masks = read(tmp_path, names | {"a/._3.png": Image.new("L", (1, 1))})
    assert list(masks) == [3, 11]
    assert_objects(masks[3], [ONE, TWO])


@pytest.mark.parametrize(
    ("images", "message"),
    [
        ({}, "holds no PNGs"),
        ({"0.png": Image.new("L", (45, 45))}, "is 45×45, and the clip is 90×60"),
        ({"13.png": LONE["grey"]}, "the clip's last is 11"),
        ({"mask.png": LONE["grey"]}, "no frame number"),
        ({"1.png": LONE["grey"], "001.png": LONE["grey"]}, "the same frame"),
        ({"0.png": picture(0 * ONE)}, "is empty"),
        ({"0.png": picture(NOISE)}, "is not a mask"),
    ],
)
def test_what_cannot_be_used_is_named(tmp_path, images, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, images)


def test_a_damaged_file_is_named(tmp_path):
    LONE["grey"].save(path := tmp_path / "0.png")
    path.write_bytes(path.read_bytes()[:70])
    with pytest.raises(InputError, match=r"0\.png is damaged"):
        GivenMasks(tmp_path, CLIP)
