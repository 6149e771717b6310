"""Places in a clip as people write them: X,Y or several such points, and then perhaps @T."""

import re
from dataclasses import dataclass
from typing import Any

from orka_video.media.moment import Moment, parse_moment

_NUMBER = re.compile(r"[+-]?(\d{1,9}(\.\d*)?|\.\d+)")


@dataclass(frozen=True)
class Written:
    groups: tuple[tuple[float, ...], ...]
    """Commas part the numbers of a group, and spaces the groups."""
    moment: Moment | None


def parse_places(text: str) -> Written:
    """Raises ValueError for anything else."""
    where, at, when = text.replace("−", "-").partition("@")
    groups = [group.split(",") for group in re.sub(r" ?, ?", ",", " ".join(where.split())).split()]
    if not groups or not all(_NUMBER.fullmatch(number) for group in groups for number in group):
        raise ValueError(text)
    return Written(tuple(tuple(map(float, group)) for group in groups), parse_moment(when) if at else None)


def parse_pick(text: str) -> Written:
    """One point, or one box that has an area."""
    written = parse_places(text)
    numbers = written.groups[0]
    if len(written.groups) > 1 or len(numbers) not in (2, 4) or min(numbers[2:], default=1) <= 0:
        raise ValueError(text)
    return written


def pick_texts(value: Any) -> list[str]:
    """One pick or a list of them, each as text or as its numbers, as a list of checked texts."""
    if not isinstance(value, list | tuple):
        value = [value]
    # YAML reads [120,80@3f] as a list of two, and Python's (120, 80) is one pick too.
    is_one = len(value) > 1 and not any("," in _text(part) for part in value)
    texts = [_text(each) for each in ([value] if is_one else value)]
    for text in texts:
        parse_pick(text)
    return texts


def _text(pick: Any) -> str:
    pick = pick.tolist() if hasattr(pick, "tolist") else pick
    return ",".join(map(str, pick)) if isinstance(pick, list | tuple) else str(pick).strip()
