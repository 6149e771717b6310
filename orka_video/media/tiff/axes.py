"""What each axis of a TIFF is to a clip."""

from collections.abc import Callable

from orka_video.media.tiff.layout import Layout

PLACE = "P"
"""The role of an axis of which only one entry is used, such as the positions on a slide."""

MOST_COLOURS = 4
"""A last axis no longer than this is a pixel's channels, and a longer lone axis of ImageJ's is not."""

_UNNAMED = "QI"
_ROLES = {**{axis: axis for axis in "TZCYXS"}, "E": "C", "H": "C"}
"""Wavelengths and lifetimes are channels too."""


def roles_of(name: str, layout: Layout, warn: Callable[[str], None], *, has_z: bool, is_frame: bool) -> list[str]:
    """T, Z, C, Y, X, S or PLACE for each axis, of which at most one is T and one is Z.

    `has_z` says that the user expects planes of focus, and `is_frame` that the file is one frame of a sequence.
    """
    axes, shape = layout.axes, layout.shape
    if axes == "QQYX" and shape[3] <= MOST_COLOURS < shape[1]:
        axes = "TYXC"  # as arrays are laid out; tifffile takes the last two axes for the picture, whatever they are
    roles = [PLACE] * len(axes)
    long = [index for index, axis in enumerate(axes) if shape[index] > 1 or axis in "YX"]
    for index in long:
        role = _ROLES.get(axes[index], PLACE)
        if role == "C" or role not in roles:
            roles[index] = role

    unnamed = [index for index in long if axes[index] in _UNNAMED]
    free = [role for role in ("ZC" if is_frame else "TZC") if role not in roles]
    if len(unnamed) < len(free) and "Z" in free and "C" in free and not (has_z or is_frame):
        free.remove("Z")
    for index, role in zip(unnamed, free, strict=False):
        roles[index] = role
    if len(unnamed) > 1:
        taken = "".join(roles[index] for index in long)
        warn(f"{name} does not name its axes, {shape}; they are taken as {taken}")

    if "T" not in roles and not is_frame:
        _find_time(name, layout, roles, long, warn)
    return roles


def _find_time(name: str, layout: Layout, roles: list[str], long: list[int], warn: Callable[[str], None]) -> None:
    """ImageJ calls the frames of a plain stack slices, and tifffile calls them channels when it writes for ImageJ."""
    outer = [index for index in long if roles[index] not in "YXS"]
    if others := [index for index in outer if roles[index] != "C"]:
        roles[others[0]] = "T"
    elif len(outer) == 1 and layout.shape[outer[0]] > MOST_COLOURS and _is_bare_imagej(layout):
        roles[outer[0]] = "T"
        warn(f"{name} has no time axis and calls its {layout.shape[outer[0]]} pages channels; they are taken as frames")


def _is_bare_imagej(layout: Layout) -> bool:
    """Whether nothing but the axis's name says that there are channels. ImageJ saves a table or a range for each."""
    file = layout.key.parent
    return bool(file.is_imagej and not file.is_ome and not {"LUTs", "Ranges"} & file.imagej_metadata.keys())
