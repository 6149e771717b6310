"""One frame as the page shows it: pictures, and the objects' outlines."""

from typing import Any

import cv2
import numpy as np

from orka_video._frames import Array
from orka_video.editor.session import Applied, Session
from orka_video.export.pictures import as_rgb
from orka_video.imaging.geometry import moved, resizing
from orka_video.imaging.patches import Patch
from orka_video.imaging.pictures import blurred
from orka_video.models.marks import Drop, Keep

JPEG = (cv2.IMWRITE_JPEG_QUALITY, 95, cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444)
FINER = 4  # outlines are traced at this multiple of the analysis size, which rounds off its pixels


def source_picture(session: Session, index: int) -> bytes:
    return _jpeg(as_rgb(session.workbench.source_frame(index), session.clip.levels))


def background_picture(session: Session, applied: Applied, index: int) -> bytes:
    return _jpeg(as_rgb(applied.revision.frame(index).background, session.clip.levels))


def layer_picture(session: Session, applied: Applied, index: int, number: int | None) -> bytes:
    """A PNG with alpha, of one object or of all."""
    layer = np.zeros((*session.clip.shape[:2], 4), np.uint8)
    for piece in (each.shaded or each for each in applied.revision.frame(index).pieces):
        if piece.alpha is not None and number in (None, piece.number):
            colours = np.dstack([as_rgb(piece.pixels, session.clip.levels)[..., ::-1], piece.alpha])
            box = layer[Patch(piece.left, piece.top, piece.alpha).window]
            np.copyto(box, colours, where=piece.alpha[..., None] > box[..., 3:])
    return cv2.imencode(".png", layer)[1].tobytes()


def outlines(session: Session, applied: Applied, index: int) -> list[dict[str, Any]]:
    """All that was tracked, the largest first. `isKept` heeds the keeps and drops that are not yet applied."""
    revision = applied.revision
    things = revision.things(index)
    kept = {thing.key: thing.number is not None for thing in things}
    for mark in (entry.mark for entry in session.pending()):
        if isinstance(mark, Drop | Keep):
            named = [revision.key_at(mark.place)] if mark.place else list(kept)
            kept |= {key: isinstance(mark, Keep) for key in named if key in kept}
    enlarge = resizing(revision.size, (session.clip.shape[1], session.clip.shape[0]))
    return [
        {"number": thing.number, "isKept": kept[thing.key], "polygons": _polygons(thing.mask, enlarge)}
        for thing in sorted(things, key=lambda thing: -thing.mask.area)
    ]


def _polygons(mask: Patch, enlarge: Array) -> list[Any]:
    """In source pixels, counted from the frame's corner."""
    fine = cv2.resize(blurred(np.pad(mask.values, 2).astype(np.float32), 0.7), None, fx=FINER, fy=FINER) > 0.45
    contours, _ = cv2.findContours(fine.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    corner = np.array([mask.left, mask.top]) - 2.5
    points = ((cv2.approxPolyDP(each, 1.0, closed=True)[:, 0] + 0.5) / FINER + corner for each in contours)
    return [(moved(each, enlarge) + 0.5).round(1).tolist() for each in points]


def _jpeg(picture: Array) -> bytes:
    return cv2.imencode(".jpg", cv2.cvtColor(picture, cv2.COLOR_RGB2BGR), JPEG)[1].tobytes()
