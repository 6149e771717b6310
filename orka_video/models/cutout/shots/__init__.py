"""The first stage: the clip at analysis size, in sections that never span a cut."""

from collections.abc import Generator
from contextlib import closing

from orka_video._frames import FrameSource
from orka_video.models.cutout.shots.reading import read_sections
from orka_video.models.cutout.shots.resolution import analysis_size, closer_size
from orka_video.models.cutout.shots.section import Section


def find_sections(
    source: FrameSource, scale: float | None, resumed: tuple[int, tuple[int, int]] | None = None
) -> Generator[Section, None, None]:
    """All have one size: `scale` times the source's or, without that, one that suits the first section.

    A run that is `resumed` gives the frame from which to go on, and the size that it had.
    """
    if resumed:
        yield from read_sections(source, resumed[1], resumed[0])
        return
    with closing(read_sections(source, analysis_size(source, scale))) as sections:
        first = [*filter(None, [next(sections, None)])]
        closer = closer_size(first[0], (source.shape[1], source.shape[0])) if first and scale is None else None
        if closer is None:
            yield from (first.pop() for _ in range(len(first)))  # so that nothing here holds on to it
            yield from sections
            return
    first.clear()
    yield from read_sections(source, closer)
