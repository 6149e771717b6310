"""The first stage: the clip at analysis size, in sections that never span a cut."""

from collections.abc import Generator
from contextlib import closing

from orka_video._frames import FrameSource
from orka_video.models.cutout.shots.reading import read_sections
from orka_video.models.cutout.shots.resolution import analysis_size, closer_size
from orka_video.models.cutout.shots.section import Section


def find_sections(source: FrameSource, scale: float | None) -> Generator[Section, None, None]:
    """All have one size: `scale` times the source's or, without that, one that suits the first section."""
    with closing(read_sections(source, analysis_size(source, scale))) as sections:
        first = next(sections, None)
        if first is None:
            return
        closer = closer_size(first, (source.shape[1], source.shape[0])) if scale is None else None
        if closer is None:
            yield first
            yield from sections
            return
    del first
    yield from read_sections(source, closer)
