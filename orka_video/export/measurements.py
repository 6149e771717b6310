"""measurements.csv: where each object is, below a pixel, and how large, which way round and how fast."""

import math
from typing import TextIO

import cv2
import numpy as np

from orka_video._frames import Array, Piece, SplitFrame

NAME = "measurements.csv"
HEADER = "frame,time,object,x,y,area,orientation,speed,scene_x,scene_y,hidden,touching\n"
CONTACT = 2  # pixels between two labels that still count as touching, since their soft edges lie between


class Measurements:
    """Takes each object's frames in order."""

    def __init__(self, table: TextIO) -> None:
        self._table = table
        self._last_seen: dict[int, tuple[float, Array]] = {}
        """By object: the time, and its place on the scene."""
        table.write(HEADER)

    def write(self, index: int, time: float, number: int, piece: Piece | None, frame: SplitFrame) -> None:
        start = f"{index},{time:.6f},{number}"
        if piece is None or piece.alpha is None or piece.alpha.max() < 128:
            self._table.write(f"{start},,,,,,,,1,0\n")
            return
        moments = cv2.moments(piece.alpha)
        x = piece.left + moments["m10"] / moments["m00"]
        y = piece.top + moments["m01"] / moments["m00"]
        area = moments["m00"] / 255
        orientation = math.degrees(math.atan2(2 * moments["mu11"], moments["mu20"] - moments["mu02"])) / 2
        projected = np.asarray(frame.to_scene) @ (x, y, 1)
        place = projected[:2] / projected[2]
        touching = len(frame.pieces) > 1 and _touches_another(piece, np.asarray(frame.labels))
        self._table.write(
            f"{start},{x:.3f},{y:.3f},{area:.2f},{orientation:.2f},{self._speed(number, time, place)},"
            f"{place[0]:.3f},{place[1]:.3f},0,{int(touching)}\n"
        )

    def _speed(self, number: int, time: float, place: Array) -> str:
        """Over the scene, since it was last seen."""
        then, before = self._last_seen.get(number, (time, place))
        self._last_seen[number] = time, place
        return f"{math.dist(place, before) / (time - then):.3f}" if time > then else ""


def _touches_another(piece: Piece, labels: Array) -> bool:
    height, width = piece.pixels.shape[:2]
    reach = CONTACT + 1
    rows = slice(max(piece.top - reach, 0), piece.top + height + reach)
    columns = slice(max(piece.left - reach, 0), piece.left + width + reach)
    around = labels[rows, columns]
    own = around == piece.number
    others = (around > 0) & ~own
    return bool(others.any() and cv2.dilate(own.view(np.uint8), np.ones((2 * reach + 1,) * 2, np.uint8))[others].any())
