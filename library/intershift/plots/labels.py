"""Move the texts of a Matplotlib axes apart."""

from collections.abc import Iterable, Mapping
from typing import Any
from weakref import WeakKeyDictionary, ref

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Bbox

from intershift.arithmetic import Floats
from intershift.errors import InvalidInstance, quote
from intershift.instance import Instance

_LEADER: dict[str, Any] = {"color": "0.45", "linewidth": 0.6, "zorder": 0.9}
# In points: the size of a point that has no marker, and how far off a label must be to get a leader.
_BARE_POINT, _NEAR = 2.0, 3.0
_ADVICE = "use a larger figure, a smaller font or fewer labels, or ease axis and max_move"

# Where each text was given and where it was put, and its leader, so that a second call starts afresh.
_moved: WeakKeyDictionary[Text, tuple[Any, Any, Any]] = WeakKeyDictionary()


def separate_labels(
    texts: Iterable[Text],
    *,
    leaders: bool | Mapping[str, Any] = False,
    avoid: Iterable[Artist] = (),
    gap: float = 1.5,
    axis: str = "both",
    max_move: float | None = None,
    objective: str = "squared",
    time_limit: float = 2.0,
) -> list[Line2D]:
    """Move texts as little as it takes to clear each other, their points and the legend, inside their axes.

    Call it last, once the figure has its size and limits. `gap` and `max_move` are in points. `avoid` names
    more artists to keep clear of: of a scatter plot each marker, and of others the bounding box. `leaders`
    draws a line to each text that ends up away from its point, and may be a dict of that line's properties.
    Returns those lines. If the texts do not fit, it raises `InvalidInstance` and moves none.
    """
    texts = list(dict.fromkeys(texts))
    for text in texts:
        if not isinstance(text, Text) or text.axes is None:
            raise InvalidInstance(f"must be texts that belong to an axes, not {quote(text)}", "texts")
    options = {
        "gap": gap,
        "axis": axis,
        "max_move": max_move,
        "objective": objective,
        "time_limit": time_limit,
    }
    for text in filter(_moved.__contains__, texts):
        _put_back(text)
    for figure in {text.get_figure(root=True) for text in texts}:
        if figure is not None:
            figure.draw_without_rendering()
    avoid, moves = list(avoid), list[tuple[Text, Floats, Floats]]()
    for axes in dict.fromkeys(text.axes for text in texts):
        assert isinstance(axes, Axes)
        shown = [text for text in texts if text.axes is axes and _is_shown(text, axes)]
        if shown:
            points = _marked(axes, np.array([_point(text) for text in shown]))
            shifts = _shifts(axes, shown, _obstacles(axes, points, avoid), options)
            moves += zip(shown, points, shifts, strict=True)
    lines = [_move(text, point, shift, leaders) for text, point, shift in moves]
    return [line for line in lines if line is not None]


def _shifts(axes: Axes, texts: list[Text], obstacles: Floats, options: dict[str, Any]) -> Floats:
    """In pixels."""
    # The solvers are slow to load, and other plots need none.
    from intershift.solvers.plane import separate_among_obstacles

    pixels = axes.figure.dpi / 72
    boxes = np.array([_row(_extent(text)) for text in texts])
    rows = np.vstack((boxes, obstacles)) / pixels
    columns: dict[str, Any] = dict(zip(("x", "y", "width", "height"), rows.T, strict=True))
    columns["fixed"] = np.arange(len(rows)) >= len(texts)
    columns["label"] = [text.get_text() for text in texts] + ["a point"] * (len(rows) - len(texts))
    frame = axes.bbox.padded(-pixels).get_points().T / pixels
    document = {"target": "edgeless", "boxes": columns, "bounds": frame.tolist(), **options}
    solution = separate_among_obstacles(Instance.from_dict(document))
    if solution.shift_x is None or solution.shift_y is None:
        raise InvalidInstance(f"do not fit into their axes ({solution.reason}); {_ADVICE}", "texts")
    return np.column_stack((solution.shift_x, solution.shift_y))[: len(texts)] * pixels


def _marked(axes: Axes, points: Floats) -> Floats:
    """Rows of centre and size, in pixels. A point is as large as the marker that lies on it."""
    own = np.column_stack((points, np.full((len(points), 2), _BARE_POINT * axes.figure.dpi / 72)))
    markers = np.vstack([own[:0], *(_markers(artist) for artist in (*axes.collections, *axes.lines))])
    for row in own:
        on_it = (np.abs(markers[:, :2] - row[:2]) < 0.5).all(axis=1)
        row[2:] = markers[on_it, 2:].max(initial=row[2])
    return own


def _obstacles(axes: Axes, points: Floats, avoid: list[Artist]) -> Floats:
    rows = [points]
    for artist in filter(None, [axes.get_legend(), *avoid]):
        if artist.get_visible():
            found = _markers(artist)
            rows.append(found if len(found) else np.array([_row(artist.get_window_extent())]))
    every = np.unique(np.vstack(rows), axis=0)
    return every.compress(np.isfinite(every).all(axis=1), axis=0)


def _markers(artist: Artist) -> Floats:
    """Rows of centre and size for the markers of a scatter plot or of a line."""
    centres, sizes = np.empty((0, 2)), np.zeros(1)
    if isinstance(artist, PathCollection) and len(artist.get_sizes()):
        offsets: Floats = np.ma.filled(np.ma.asarray(artist.get_offsets(), float), np.nan)
        centres, sizes = artist.get_offset_transform().transform(offsets), np.sqrt(artist.get_sizes())
    elif isinstance(artist, Line2D) and str(artist.get_marker()).strip().lower() not in ("none", ""):
        centres = artist.get_transform().transform(artist.get_xydata())
        sizes = np.array([artist.get_markersize()])
    figure = artist.get_figure(root=True)
    sizes = np.resize(sizes, len(centres)) * (figure.dpi if figure else 72) / 72
    return np.column_stack((centres, sizes, sizes))


def _is_shown(text: Text, axes: Axes) -> bool:
    """A text whose point is out of view is left alone."""
    has_words = text.get_visible() and bool(text.get_text().strip())
    return has_words and axes.bbox.padded(1).contains(*_point(text))


def _point(text: Text) -> Floats:
    """What the text labels, in pixels: the point of an annotation, or else where the text was put."""
    if isinstance(text, Annotation) and isinstance(text.axes, Axes):
        # Matplotlib has no public way to ask for it, but a text put there shows it.
        probe = text.axes.annotate("", text.xy, xycoords=text.xycoords, annotation_clip=False)
        probe.get_window_extent()
        point = probe.get_transform().transform(probe.get_unitless_position())
        probe.remove()
        return np.asarray(point)
    return np.asarray(text.get_transform().transform(text.get_unitless_position()))


def _extent(text: Text) -> Bbox:
    """With its frame, but without an annotation's arrow."""
    frame = text.get_bbox_patch()
    return Text.get_window_extent(text) if frame is None else frame.get_window_extent()


def _row(extent: Bbox) -> tuple[float, float, float, float]:
    return (extent.x0 + extent.x1) / 2, (extent.y0 + extent.y1) / 2, abs(extent.width), abs(extent.height)


def _move(text: Text, marker: Floats, shift: Floats, leaders: bool | Mapping[str, Any]) -> Line2D | None:
    axes, given, point, line = text.axes, text.get_position(), marker[:2], None
    assert isinstance(axes, Axes)
    nearest = point.clip(*(_extent(text).get_points() + shift))
    if shift.any():
        transform = text.get_transform()
        x, y = transform.inverted().transform(transform.transform(text.get_unitless_position()) + shift)
        text.set_position((x, y))
    away = np.hypot(*(nearest - point)) > marker[2] / 2 + _NEAR * axes.figure.dpi / 72
    has_arrow = isinstance(text, Annotation) and text.arrow_patch is not None
    if (leaders or isinstance(leaders, Mapping)) and not has_arrow and away:
        line = Line2D(*axes.transData.inverted().transform([point, nearest]).T, **_LEADER)
        line.update(dict(leaders) if isinstance(leaders, Mapping) else {})
        axes.add_artist(line)
    _moved[text] = given, text.get_position(), line and ref(line)
    return line


def _put_back(text: Text) -> None:
    """Unless its owner has moved it since."""
    given, put, leader = _moved.pop(text)
    if text.get_position() == put:
        text.set_position(given)
    if (line := leader and leader()) is not None and line.axes is not None:
        line.remove()
