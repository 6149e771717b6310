"""From written places to a clip's frames and pixels. Times count from the input's start, as `--start` does."""

from bisect import bisect_left

from orka_video.jobs.checking import BadSetting, shown
from orka_video.jobs.places import Written, parse_pick, parse_places
from orka_video.media import Clip
from orka_video.media.moment import SLACK, Moment
from orka_video.models.marks import Pick, Place, Point

TIME_FORMS = "T is seconds (12.5), [hh:]mm:ss (45:00) or a frame number (300f)"


class Locator:
    """Each method raises a `BadSetting` whose message starts with the text that it was given."""

    def __init__(self, clip: Clip) -> None:
        self.clip = clip
        self.size = clip.shape[1::-1]

    def pick(self, text: str) -> Pick:
        try:
            written = parse_pick(text)
        except ValueError:
            raise BadSetting(f"{shown(text)} is not X,Y[,W,H][@T] with W and H above 0; {TIME_FORMS}") from None
        left, top, *sides = written.groups[0]
        if not sides:
            return Pick(self.place(text))
        right, bottom = left + sides[0], top + sides[1]
        self._check_inside(text, ((left + right) / 2, (top + bottom) / 2), "; a box is left,top,width,height")
        left, top = max(left, 0), max(top, 0)
        size = min(right, self.size[0]) - left, min(bottom, self.size[1]) - top
        return Pick(Place(self.frame(text, written.moment), (left, top)), size)

    def place(self, text: str) -> Place:
        frame, points = self.points(text, "X,Y[@T]", range(1, 2))
        return Place(frame or 0, points[0])

    def points(self, text: str, form: str, counts: range) -> tuple[int | None, tuple[Point, ...]]:
        """The frame, if one is named, and the points, of which there must be one of these `counts`."""
        try:
            written: Written | None = parse_places(text)
        except ValueError:
            written = None
        if written is None or len(written.groups) not in counts or any(len(each) != 2 for each in written.groups):
            raise BadSetting(f"{shown(text)} is not {form}" + f"; {TIME_FORMS}" * ("@" in form))
        points = tuple((x, y) for x, y in written.groups)
        for point in points:
            self._check_inside(text, point)
        return self.frame(text, written.moment) if written.moment else None, points

    def frame(self, text: str, moment: Moment | None) -> int:
        index = self.index(moment) if moment else 0
        # Only a reading gives the exact length, and the first frame needs none.
        if index < 0 or (index and index >= len(self.clip.times)):
            clip = self.clip
            last = clip.offset + clip.times[-1]
            raise BadSetting(
                f"{shown(text)} is outside the clip, which runs from {clip.offset:g} s to {last:g} s "
                f"({clip.first_number}f to {clip.first_number + clip.count - 1}f); give a time within it"
            )
        return index

    def index(self, moment: Moment) -> int:
        """Of the first frame at or after a moment. It may lie outside the clip."""
        if moment.in_frames:
            return int(moment.value) - self.clip.first_number
        since = moment.value - self.clip.offset
        if since <= 0:
            return 0 if since > -1 / self.clip.fps else -1
        return bisect_left(self.clip.times, since - SLACK)

    def _check_inside(self, text: str, point: Point, hint: str = "") -> None:
        if not all(0 <= value < side for value, side in zip(point, self.size, strict=True)):
            raise BadSetting(
                f"{shown(text)} is outside the frame, which is {self.size[0]}×{self.size[1]}; "
                f"count pixels from its top left corner{hint}"
            )
