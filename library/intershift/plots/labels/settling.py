"""Keep the figure as it was when the labels were placed.

Each time a figure is drawn, its layout engine sizes the axes to suit the texts, and a legend without a
given place looks for the best one. Both would react to labels that have moved.
"""

from contextlib import suppress

import numpy as np
from matplotlib.figure import Figure
from matplotlib.layout_engine import LayoutEngine, PlaceHolderLayoutEngine
from matplotlib.legend import Legend
from matplotlib.text import Text

from intershift.arithmetic import Floats
from intershift.plots.labels.grouping import legends_of
from intershift.plots.labels.measuring import extent, points_per_pixel

# A layout has settled once a drawing moves no edge by more than this many points.
_STILL = 0.1
_MOST_DRAWINGS = 5


def settle(figure: Figure, pulled_in: list[Text]) -> None:
    """Draw the figure once its layout rests. It makes no room for texts that will end inside their axes."""
    set_aside = [text for text in pulled_in if text.get_in_layout()]
    for text in set_aside:
        text.set_in_layout(False)
    try:
        layout_shifts(figure)
        for _ in range(_MOST_DRAWINGS):
            before = _places_of_axes(figure)
            figure.draw_without_rendering()
            if _engine(figure) is None or _is_still(before, _places_of_axes(figure)):
                return
        freeze_layout(figure)
    finally:
        for text in set_aside:
            text.set_in_layout(True)


def layout_shifts(figure: Figure) -> bool:
    """Let the layout engine work once more, if there is one, and say whether that moved any axes."""
    before = _places_of_axes(figure)
    if (engine := _engine(figure)) is not None:
        # Matplotlib, too, draws on as it is where the engine cannot work.
        with suppress(ValueError):
            engine.execute(figure)
    return not _is_still(before, _places_of_axes(figure))


def freeze_layout(figure: Figure) -> None:
    figure.set_layout_engine("none")
    figure.draw_without_rendering()


def places_of_legends(figure: Figure) -> dict[Legend, Floats]:
    return {legend: extent(legend)[0] for legend in legends_of(figure)}


def hold_legends(places: dict[Legend, Floats]) -> None:
    """Pin each legend that would leave its place, since the labels keep clear of that place only."""
    for legend, corner in places.items():
        if not _is_still(corner, extent(legend)[0]):
            anchor = legend.get_bbox_to_anchor()
            x, y = (corner / points_per_pixel(legend) - anchor.p0) / anchor.size
            legend.set_loc((x, y))


def _engine(figure: Figure) -> LayoutEngine | None:
    engine = figure.get_layout_engine()
    return None if isinstance(engine, PlaceHolderLayoutEngine) else engine


def _places_of_axes(figure: Figure) -> Floats:
    places = [
        axes.get_position(original=True).transformed(axes.figure.transSubfigure) for axes in figure.axes
    ]
    return np.array([place.get_points() for place in places]) * points_per_pixel(figure)


def _is_still(before: Floats, after: Floats) -> bool:
    return bool(np.abs(after - before).max(initial=0) <= _STILL)
