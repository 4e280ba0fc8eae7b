"""Ask Matplotlib where each text is drawn, and what it names. The figure must have been drawn."""

import copy
from dataclasses import replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Wedge
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Affine2D

from intershift.arithmetic import Floats
from intershift.plots.labels.label import Label, Slice
from intershift.plots.labels.rectangles import corners_of

# The width of a point that has no marker, in points.
_BARE_POINT = 2.0
# How far the edge of a marker may reach beyond its size, in points.
_MARKER_EDGE = 1.0
# Places that are closer than this, in points, are the same place.
_SAME_PLACE = 0.5
# A text names a line if it is level with the line's end and at most this many font sizes from it.
_BESIDE = 3


def measure(axes: Axes, texts: list[Text], along: int | None) -> list[Label]:
    """Return a label for each text that is drawn. They may move only `along` that coordinate, if given.

    A point without a marker is kept clear too, unless the label lies on a pie or moves along one axis.
    """
    plotted = [artist for artist in (*axes.collections, *axes.lines) if artist.get_visible()]
    markers = np.vstack([np.empty((0, 3)), *map(_markers, plotted)])
    ends = np.vstack([np.empty((0, 3)), *(_ends(artist) for artist in plotted if along is not None)])
    slices = [_slice(wedge) for wedge in wedges_of(axes)]
    labels = []
    for text in filter(_is_drawn, texts):
        has_arrow = isinstance(text, Annotation) and text.arrow_patch is not None
        label = Label(text, corners(text), point(text), has_arrow=has_arrow)
        if not np.isfinite([*label.corners, label.point]).all():
            continue
        if along is not None:
            label = _at_line_end(label, ends, along)
        marker = _marker_on(label.point, markers)
        cap = label.cap and max(label.cap, marker / 2 + _MARKER_EDGE)
        if any(np.hypot(*(label.centre - each.centre)) < each.radius for each in slices):
            labels.append(replace(label, marker=marker))
        elif (named := _slice_named_by(label, slices)) is not None:
            labels.append(replace(label, point=named.rim, slice=named))
        elif along is None:
            labels.append(replace(label, marker=max(marker, _BARE_POINT)))
        else:
            labels.append(replace(label, marker=marker, cap=cap))
    return labels


def axes_of(text: Text) -> Axes:
    assert isinstance(text.axes, Axes)
    return text.axes


def figure_of(artist: Artist) -> Figure:
    figure = artist.get_figure(root=True)
    assert figure is not None
    return figure


def points_per_pixel(artist: Artist) -> float:
    return 72 / figure_of(artist).dpi


def extent(artist: Artist) -> Floats:
    return artist.get_window_extent().get_points() * points_per_pixel(artist)


def wedges_of(axes: Axes) -> list[Wedge]:
    """Return the wedges of pies. Unlike other patches they are not clipped, or else the axes has no frame."""
    wedges = [patch for patch in axes.patches if isinstance(patch, Wedge) and patch.get_visible()]
    return [wedge for wedge in wedges if not (wedge.get_clip_on() and axes.get_frame_on())]


def point(text: Text) -> Floats:
    """Return the point of an annotation, or else the place where the text was put."""
    if isinstance(text, Annotation) and isinstance(text.axes, Axes):
        # Matplotlib has no public way to ask for it, but a text put there shows it.
        probe = text.axes.annotate("", text.xy, xycoords=text.xycoords, annotation_clip=False)
        probe.get_window_extent()
        pixel = probe.get_transform().transform(probe.get_unitless_position())
        probe.remove()
    else:
        pixel = text.get_transform().transform(text.get_unitless_position())
    return np.asarray(pixel) * points_per_pixel(text)


def corners(text: Text) -> Floats:
    """Return the corners of the text, or of its frame if it has one. An annotation's arrow is left out."""
    if (frame := text.get_bbox_patch()) is not None:
        level = corners_of(frame.get_path().get_extents().get_points())
        return np.asarray(frame.get_transform().transform(level)) * points_per_pixel(text)
    bounds = Text.get_window_extent(text).get_points()
    if not text.get_rotation():
        return corners_of(bounds) * points_per_pixel(text)
    # Matplotlib gives only the upright box round a slanted text, so a level copy has to show its size.
    twin = copy.copy(text)
    twin.set_transform_rotates_text(False)
    twin.set_rotation(0)
    half = np.asarray(Text.get_window_extent(twin).size) / 2
    turn = Affine2D().rotate_deg(text.get_rotation()).translate(*bounds.mean(axis=0))
    return np.asarray(turn.transform(corners_of(np.array([-half, half])))) * points_per_pixel(text)


def _is_drawn(text: Text) -> bool:
    """Matplotlib gives no tight box for a text that is hidden or clipped away, or whose point is."""
    if not text.get_text().strip():
        return False
    tight = text.get_tightbbox()
    return tight is not None and bool(np.isfinite(tight.get_points()).all())


def _markers(artist: Artist) -> Floats:
    """Return a row of x, y and width for each marker of a scatter plot or of a line."""
    if isinstance(artist, PathCollection) and len(artist.get_sizes()):
        offsets: Floats = np.ma.filled(np.ma.asarray(artist.get_offsets(), float), np.nan)
        centres = artist.get_offset_transform().transform(offsets)
        widths = np.sqrt(artist.get_sizes())
    elif isinstance(artist, Line2D) and _is_a_style(artist.get_marker()):
        centres = artist.get_transform().transform(artist.get_xydata())
        widths = np.array([artist.get_markersize()])
    else:
        return np.empty((0, 3))
    return np.column_stack((centres * points_per_pixel(artist), np.resize(widths, len(centres))))


def _ends(artist: Artist) -> Floats:
    """Return a row of x, y and the line's width for both ends of a line, or of each line of a collection."""
    if isinstance(artist, LineCollection):
        lines = [np.asarray(path.vertices) for path in artist.get_paths()]
    elif isinstance(artist, Line2D) and _is_a_style(artist.get_linestyle()):
        lines = [np.asarray(artist.get_xydata())]
    else:
        return np.empty((0, 3))
    lines = [line[np.isfinite(line).all(axis=1)] for line in lines]
    ends = np.reshape([line[[0, -1]] for line in lines if len(line) > 1], (-1, 2))
    ends = artist.get_transform().transform(ends) * points_per_pixel(artist)
    return np.column_stack((ends, np.full(len(ends), np.max(artist.get_linewidth(), initial=0))))


def _is_a_style(style: object) -> bool:
    return str(style).strip().lower() not in ("none", "")


def _marker_on(place: Floats, markers: Floats) -> float:
    on_it = (np.abs(markers[:, :2] - place) < _SAME_PLACE).all(axis=1)
    return float(markers[on_it, 2].max(initial=0))


def _at_line_end(label: Label, ends: Floats, along: int) -> Label:
    """If the label stands beside the end of a line, make that end its point."""
    apart = np.abs(ends[:, :2] - label.point)
    beside = apart[:, 1 - along] < _BESIDE * float(label.text.get_fontsize())
    near = np.flatnonzero(beside & (apart[:, along] < _SAME_PLACE))
    if not len(near):
        return label
    x, y, width = ends[near[apart[near].sum(axis=1).argmin()]]
    end = np.array([x, y])
    end[along] = label.point[along]
    # A square cap reaches farthest with its corner.
    return replace(label, point=end, cap=width / np.sqrt(2))


def _slice(wedge: Wedge) -> Slice:
    middle = np.radians(wedge.theta1 + wedge.theta2) / 2
    tip = np.add(wedge.center, wedge.r * np.array([np.cos(middle), np.sin(middle)]))
    centre, rim = wedge.get_transform().transform(np.array([wedge.center, tip])) * points_per_pixel(wedge)
    radius = float(np.hypot(*(rim - centre)))
    return Slice(centre, radius, (rim - centre) / (radius or 1))


def _slice_named_by(label: Label, slices: list[Slice]) -> Slice | None:
    """A label outside a pie names the wedge on whose middle line it was put."""

    def aside(each: Slice) -> float:
        beyond = max(float((label.point - each.rim) @ each.outward), 0)
        return float(np.hypot(*(each.rim + beyond * each.outward - label.point)))

    return min((each for each in slices if aside(each) < _SAME_PLACE), key=aside, default=None)
