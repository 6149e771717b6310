"""SMPTE timecode, by which an editor lines a result up with its source."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

_WRITTEN = re.compile(r"(\d\d):([0-5]\d):([0-5]\d)([:;.])(\d{1,3})")


@dataclass(frozen=True)
class Timecode:
    frame: int
    """Frames since midnight."""
    rate: Fraction
    drop_frame: bool
    """Whether labels are skipped, at each minute but every tenth, so that 29.97 frames a second keep to the clock."""

    @classmethod
    def parse(cls, text: str, rate: Fraction) -> Self | None:
        """None unless the text is a timecode that this rate can have."""
        match = _WRITTEN.fullmatch(text.strip())
        if not match or int(match[5]) >= round(rate):
            return None
        drop_frame = match[4] != ":" and round(rate) % 30 == 0
        minutes = 60 * int(match[1]) + int(match[2])
        label = (60 * minutes + int(match[3])) * round(rate) + int(match[5])
        return cls(label - _dropped(rate, drop_frame) * (minutes - minutes // 10), rate, drop_frame)

    def after(self, seconds: float) -> Self:
        return type(self)(self.frame + round(seconds * self.rate), self.rate, self.drop_frame)

    def text(self, rate: Fraction) -> str:
        """For a file of `rate` frames a second, which differs from the source's if its frames are uneven."""
        nominal, dropped = round(self.rate), _dropped(self.rate, self.drop_frame)
        tens, rest = divmod(self.frame, 600 * nominal - 9 * dropped)
        later_minutes = max(rest - dropped, 0) // (60 * nominal - dropped)
        seconds, frame = divmod(self.frame + dropped * (9 * tens + later_minutes), nominal)
        mark = ";" if self.drop_frame and round(rate) == nominal else ":"
        clock = f"{seconds // 3600 % 24:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"
        return f"{clock}{mark}{frame * round(rate) // nominal:02d}"


def _dropped(rate: Fraction, drop_frame: bool) -> int:
    """Labels that are skipped at the turn of a minute: two for every 30 frames a second."""
    return round(rate) // 15 if drop_frame else 0
