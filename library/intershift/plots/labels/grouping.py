"""Gather the labels of a figure into panels, and find the room and the obstacles of each."""

from collections.abc import Iterator
from enum import IntEnum, auto

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from intershift.arithmetic import Floats
from intershift.plots.labels import ink
from intershift.plots.labels.label import Label
from intershift.plots.labels.measuring import axes_of, extent, measure, point, points_per_pixel, wedges_of
from intershift.plots.labels.panel import Panel
from intershift.plots.labels.rectangles import NO_RECTANGLES, hull, meet, padded
from intershift.plots.labels.rules import Rules

# Labels keep this many points from the edge of their axes, and points may lie as far beyond it.
_EDGE = 1.0


class Zone(IntEnum):
    """Where a label belongs. Zones are placed in this order, and later labels give way to earlier ones."""

    PIE = auto()
    AXES = auto()
    MARGIN = auto()


def panels_of(figure: Figure, texts: list[Text], avoid: list[Artist], rules: Rules) -> Iterator[Panel]:
    """Yield the panels in the order in which to place them. Twin axes share theirs."""
    groups: dict[tuple[Zone, tuple[float, ...]], list[Label]] = {}
    markers = [NO_RECTANGLES]
    for axes in dict.fromkeys(map(axes_of, texts)):
        place = tuple(extent(axes).round(1).ravel().tolist())
        for label in measure(axes, [text for text in texts if text.axes is axes], rules.along):
            zone = Zone.PIE if label.slice else _zone_of(label.point, axes, rules.along)
            if zone is not None:
                groups.setdefault((zone, place), []).append(label)
            if label.marker and _zone_of(label.point, axes, None) is Zone.AXES:
                markers.append(padded(label.point[None, None], label.marker / 2))
    obstacles = np.concatenate((*markers, ink.of_artists([*avoid, *legends_of(figure)])))
    for zone, place in sorted(groups):
        yield _panel(zone, groups[zone, place], obstacles, rules)


def will_be_pulled_in(text: Text, along: int | None) -> bool:
    """Say whether the text is sure to end up inside its axes. This needs no drawing."""
    axes = axes_of(text)
    axes.get_xlim()  # This brings automatic limits up to date.
    return along is None and not wedges_of(axes) and _zone_of(point(text), axes, along) is Zone.AXES


def legends_of(figure: Figure) -> list[Legend]:
    of_axes = [axes.get_legend() for axes in figure.axes if axes.get_visible()]
    return [legend for legend in (*figure.legends, *of_axes) if legend is not None and legend.get_visible()]


def _zone_of(place: Floats, axes: Axes, along: int | None) -> Zone | None:
    """Return None for a point that is out of view. Along one axis, only that coordinate counts."""
    counted = [0, 1] if along is None else [along]
    for zone, (low, high) in ((Zone.AXES, padded(extent(axes), _EDGE)), (Zone.MARGIN, _page(axes))):
        if ((low <= place) & (place <= high))[counted].all():
            return zone
    return None


def _panel(zone: Zone, labels: list[Label], obstacles: Floats, rules: Rules) -> Panel:
    """Only labels that may move both ways are pulled into their axes. The others may stay where they are."""
    axes = axes_of(labels[0].text)
    inside = padded(extent(axes), -_EDGE)
    page = padded(_page(axes), -_EDGE)
    boxes = np.array([label.box for label in labels])
    if zone is Zone.AXES and rules.along is None:
        return Panel(labels, obstacles, inside, rules)
    if zone is Zone.AXES:
        # A column beside the axes may outgrow them.
        beside = not meet(boxes, inside[None]).any()
        return Panel(labels, obstacles, hull(inside, boxes), rules, hull(page, boxes) if beside else None)
    if zone is Zone.MARGIN:
        return Panel(labels, obstacles, hull(page, boxes), rules)
    wedges = [wedge for each in axes.figure.axes for wedge in wedges_of(each)]
    obstacles = np.concatenate((obstacles, ink.of_artists([*wedges, axes.title])))
    below_title = page.copy()
    if axes.get_title():
        below_title[1, 1] = extent(axes.title)[0, 1] - rules.gap
    return Panel(labels, obstacles, hull(below_title, boxes), rules, hull(page, boxes))


def _page(axes: Axes) -> Floats:
    return axes.figure.bbox.get_points() * points_per_pixel(axes)
