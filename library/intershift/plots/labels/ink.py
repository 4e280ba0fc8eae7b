"""Find the rectangles that cover what is drawn, by drawing it on a blank sheet.

So a curve counts as the curve and a bar as the bar, whatever their kind of artist or their transform.

The inked pixels are joined into rectangles that do not overlap.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.legend import Legend
from matplotlib.offsetbox import AnnotationBbox, OffsetBox
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.table import Table
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Affine2D, Transform

from intershift.arithmetic import Floats
from intershift.plots.labels.measuring import corners, extent, figure_of
from intershift.plots.labels.rectangles import NO_RECTANGLES, around, corners_of, from_cells, hull

# Matplotlib gives this renderer no types.
_Sheet: Any = RendererAgg
# A label has no business between the parts of these.
_SOLID = (AnnotationBbox, Axes, Legend, OffsetBox, Table)
# The cells that ink is rounded to are made coarser until this many rectangles cover it.
_MOST_RECTANGLES = 4000


def of_artists(artists: Sequence[Artist]) -> Floats:
    """Return rectangles that cover the artists, in points. Texts and closed patches count as filled."""
    covered = [NO_RECTANGLES]
    drawn: list[Artist] = []
    for artist in artists:
        if not artist.get_visible():
            continue
        if isinstance(artist, _SOLID):
            covered.append(around(extent(artist))[None])
        elif isinstance(artist, Text):
            if artist.get_text().strip():
                covered.append(of_outlines([corners(artist)]))
            if isinstance(artist, Annotation) and artist.arrow_patch is not None:
                drawn.append(artist.arrow_patch)
        else:
            drawn.append(artist)
    if drawn:
        covered.append(_of_drawing(drawn))
    every = np.concatenate(covered)
    return every.compress(np.isfinite(every).all(axis=(1, 2)), axis=0)


def of_outlines(outlines: Sequence[Floats] | Floats) -> Floats:
    """Return rectangles that cover the outlines, which have four corners each and may be slanted."""
    every = np.reshape(outlines, (-1, 4, 2))
    every = every[np.isfinite(every).all(axis=(1, 2))]
    upright = np.isclose(every[:, 0], every[:, 1], rtol=0).any(axis=1)
    upright &= np.isclose(every[:, 1], every[:, 2], rtol=0).any(axis=1)
    slanted = every[~upright]
    if not len(slanted):
        return around(every)
    low, high = hull(slanted)
    width, height = np.ceil(high - low).astype(int) + 1
    sheet = _Sheet(width, height, 72)
    _fill(sheet, Path.make_compound_path_from_polys(slanted), Affine2D().translate(*-low))
    return np.concatenate((around(every[upright]), _inked(sheet) + low))


def outside(room: Floats, depth: float) -> Floats:
    """Return the outlines of four walls round the room."""
    (left, bottom), (right, top) = room
    walls = [
        [(left - depth, bottom - depth), (left, top + depth)],
        [(right, bottom - depth), (right + depth, top + depth)],
        [(left, bottom - depth), (right, bottom)],
        [(left, top), (right, top + depth)],
    ]
    return corners_of(np.array(walls))


def _of_drawing(artists: list[Artist]) -> Floats:
    figure = figure_of(artists[0])
    width, height = np.ceil(figure.bbox.size).astype(int)
    sheet = _Sheet(width, height, figure.dpi)
    for artist in artists:
        artist.draw(sheet)
        if isinstance(artist, Patch) and _is_closed(artist.get_path()):
            _fill(sheet, artist.get_path(), artist.get_transform(), clipped_as=artist)
    return _inked(sheet)


def _is_closed(path: Path) -> bool:
    return path.codes is not None and Path.CLOSEPOLY in np.asarray(path.codes)


def _fill(sheet: Any, path: Path, transform: Transform, clipped_as: Artist | None = None) -> None:
    pen = sheet.new_gc()
    pen.set_linewidth(0)
    pen.set_snap(False)
    if clipped_as is not None and clipped_as.get_clip_on():
        pen.set_clip_rectangle(clipped_as.get_clip_box())
    sheet.draw_path(pen, transform.transform_path(path), Affine2D(), (0, 0, 0))


def _inked(sheet: Any) -> Floats:
    """Return rectangles that cover every pixel with any ink on it, in cells of about a point."""
    inked = np.asarray(sheet.buffer_rgba())[::-1, :, 3] > 0
    pixels = max(int(sheet.dpi / 72), 1)
    while True:
        rows, columns = (np.arange(0, count, pixels) for count in inked.shape)
        cells = np.logical_or.reduceat(np.logical_or.reduceat(inked, rows), columns, axis=1)
        xs = np.append(columns, inked.shape[1]) * 72 / sheet.dpi
        ys = np.append(rows, inked.shape[0]) * 72 / sheet.dpi
        rectangles = from_cells(cells, xs, ys)
        if len(rectangles) <= _MOST_RECTANGLES:
            return rectangles
        pixels += 1
