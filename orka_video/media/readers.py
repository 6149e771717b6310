"""The writers' outputs, read back."""

from collections.abc import Generator
from pathlib import Path

import av
import numpy as np

from orka_video._frames import Array
from orka_video.errors import InputError
from orka_video.media.decoding import Unpacker, bit_depth, decoder_of, has_alpha, is_grey, open_container
from orka_video.media.file_names import natural_key
from orka_video.media.stills import read_still


def read_frames(path: Path, start: int = 0) -> Generator[Array, None, None]:
    """An output's frames from its `start`-th on, with alpha as a fourth channel where it has any.

    FFV1 and PNG come back as they were written, grey and 16-bit included; the others as uint8 RGB[A].
    """
    if path.is_dir():
        yield from map(read_still, sorted(path.glob("[0-9]*.png"), key=lambda p: natural_key(p.name))[start:])
        return
    with open_container(path) as container:
        stream = container.streams.video[0]
        codec = stream.codec_context.name
        decoder = decoder_of(stream)
        unpack, number = None, 0
        try:
            for packet in container.demux(stream):
                if number < start and codec in ("ffv1", "prores"):  # whose frames stand alone
                    number += 1
                    continue
                for frame in decoder.decode(packet):
                    number += 1
                    if number > start:
                        deep = codec == "ffv1" and bit_depth(frame.format) > 8
                        unpack = unpack or Unpacker(is_grey(frame.format), has_alpha(frame.format), deep)
                        yield np.ascontiguousarray(unpack(frame))
        except av.FFmpegError as error:
            raise InputError(f"{path} is damaged; separate the clip again") from error
