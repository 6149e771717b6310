"""TIFF files as clips: plain stacks, and what microscopes write.

`pages` reads the stored pages, `layout` lays tifffile's axes over them, `axes` decides what each axis is to a clip,
and `stack` puts frames together.
"""

from orka_video.media.tiff.stack import files_of_set, open_stack

__all__ = ["files_of_set", "open_stack"]
