"""A TIFF's pages as one array with named axes, by tifffile's reading of its metadata."""

import json
import math
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from orka_video.errors import InputError
from orka_video.media.source import check_size, mixed_sizes
from orka_video.media.tiff import scanimage
from orka_video.media.tiff.pages import Page, chain_is_cut, locate, locate_run

MOST_PAGES = 100_000_000
"""Metadata that declares more is damaged."""

_UNDESCRIBED = ("generic", "uniform")


@dataclass(frozen=True)
class Layout:
    axes: str
    """In tifffile's letters: T, Z, C, Y, X, S for a pixel's samples, and Q or I for an axis without a name."""
    shape: tuple[int, ...]
    pages: list[Page | None]
    """Equal pieces of the array, in order. Those that are missing are None, or left off the end."""
    key: Any
    """tifffile's page whose shape, type and colour all of them share."""
    image: int = 0
    """Which of the file's images this is."""
    warnings: tuple[str, ...] = ()


def read_layout(path: Path, file: Any) -> Layout:
    first = file.pages.first
    check_size(str(path), (first.imagelength, first.imagewidth))
    if settings := scanimage.settings_of(file):
        plain = _plain(path, file)
        axes, counts, pages = scanimage.arranged(settings, plain.pages)
        return replace(plain, axes=axes + first.axes, shape=(*counts, *first.shape), pages=pages)
    if (file.is_imagej or file.is_shaped) and not file.is_ome and _is_cut(file):
        return _declared(path, file)
    described = [series for series in file.series if series.kind not in _UNDESCRIBED and _is_picture(series)]
    if not described or (len(described) > 1 and described[0].kind == "shaped" and not _names_axes(described[0])):
        return _plain(path, file)
    layouts = [_of_series(path, series, index) for index, series in enumerate(described)]
    return layouts[0] if len(layouts) == 1 else _joined(layouts, described[0].kind) or _chosen(path, layouts)


def _is_picture(series: Any) -> bool:
    return {"Y", "X"} <= set(series.axes.upper()) and not series.keyframe.is_reduced


def _names_axes(series: Any) -> bool:
    return bool(set(series.axes.upper()) - set("QYXS"))


def _is_cut(file: Any) -> bool:
    """tifffile gives up on the axes of such a file, or finds fewer pages than there are."""
    if chain_is_cut(file) or locate(file.pages[-1]) is None:
        return True
    return bool(file.is_imagej and file.series[0].kind in _UNDESCRIBED)


def _of_series(path: Path, series: Any, image: int) -> Layout:
    count = _page_count(path, series.shape, series.keyframe)
    pages: list[Page | None] = []
    if not series.is_multifile and series.dataoffset is not None:
        pages += locate_run(series[0], count) if series[0] == series.keyframe else []
    return Layout(series.axes.upper(), tuple(series.shape), pages or list(map(locate, series)), series.keyframe, image)


def _page_count(path: Path, shape: tuple[int, ...], page: Any) -> int:
    count = int(math.prod(shape) // page.size)
    if not 0 < count <= MOST_PAGES:
        raise InputError(f"the metadata of {path} declares an impossible shape, {tuple(shape)}; export it again")
    return count


def _plain(path: Path, file: Any) -> Layout:
    """Every page but thumbnails, in the file's order. tifffile's series would sort them by how they are stored."""
    file.pages.useframes = False
    key = None
    pages: list[Page | None] = []
    cut = chain_is_cut(file)
    for index in range(len(file.pages)):
        try:
            page = file.pages[index]
        except ValueError:  # the file ends within this page's tags
            cut = True
            break
        if page.keyframe.is_reduced:
            continue
        key = key or page.keyframe
        place = locate(page)
        if place and (page.shape, page.dtype) != (key.shape, key.dtype):
            found, expected = ((each.imagelength, each.imagewidth) for each in (page.keyframe, key))
            raise mixed_sizes(str(path), f"page {index} ({page.dtype})", found, expected)
        pages.append(place)
    if key is None:
        raise InputError(f"{path} holds only thumbnails; export it again")
    pages += [None] * cut
    return Layout("I" + key.axes, (len(pages), *key.shape), pages, key)


def _declared(path: Path, file: Any) -> Layout:
    """What is left of a truncated file, under the axes that its first page declares."""
    plain, first = _plain(path, file), file.pages.first
    if file.is_imagej:
        stated = file.imagej_metadata
        counts = [stated.get(name, 1) for name in ("frames", "slices", "channels")]
        counts[0] = max(counts[0], stated.get("images", 1) // (counts[1] * counts[2]))
        axes, shape = "TZC" + first.axes, (*counts, *first.shape)
    else:
        stated = {}
        with suppress(ValueError):
            stated = json.loads(first.shaped_description)
        shape = tuple(stated.get("shape", ()))
        if math.prod(shape) <= first.size:
            return plain
        axes = stated.get("axes", "Q" * (len(shape) - len(first.axes)) + first.axes).upper()
    run: list[Any] = locate_run(first, _page_count(path, shape, first))
    found = [page.offset for page in plain.pages if page]
    unbroken = run and found == [page.offset for page in run[: len(found)]]
    return Layout(axes, shape, run if unbroken else plain.pages, first)


def _joined(layouts: list[Layout], kind: str) -> Layout | None:
    """Images that were added one after another as the recording went on, unless they are places on a slide."""
    first = layouts[0]
    timed = first.axes.startswith("T")
    kinds = {(each.axes, each.shape[timed:], each.key.shape, each.key.dtype) for each in layouts}
    whole = all(len(each.pages) * each.key.size == math.prod(each.shape) for each in layouts)
    if len(kinds) > 1 or not whole or "T" in first.axes[1:] or (timed and kind != "shaped"):
        return None
    length = sum(each.shape[0] if timed else 1 for each in layouts)
    pages = [page for each in layouts for page in each.pages]
    return replace(first, axes="T" + first.axes[timed:], shape=(length, *first.shape[timed:]), pages=pages)


def _chosen(path: Path, layouts: list[Layout]) -> Layout:
    """The largest of the images that this file holds. Its metadata may also describe those of other files."""
    own = [each for each in layouts if any(page and page.path.samefile(path) for page in each.pages)] or layouts
    chosen = max(own, key=lambda each: math.prod(each.shape))
    warning = f"{path} holds {len(own)} separate images; only number {own.index(chosen) + 1} is used"
    return replace(chosen, warnings=(warning,)) if len(own) > 1 else chosen
