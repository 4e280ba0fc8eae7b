"""Why boxes cannot be placed, in the user's terms."""

from itertools import product

import numpy as np

from intershift.arithmetic import Ints, plain
from intershift.instance import Instance
from intershift.solvers.explain.names import Names
from intershift.solvers.plane.geometry.contacts import overlaps
from intershift.solvers.plane.layout import Layout, distances
from intershift.solvers.plane.scaling import Scaled
from intershift.solvers.result import Reason

_MOST_NAMED = 6
_MOST_SIZES = 12


class BoxReasons:
    def __init__(self, instance: Instance, scaled: Scaled) -> None:
        self._scaled = scaled
        self._options = instance.options
        self._called = Names(instance, _MOST_NAMED).quoted

    def without_place(self) -> Reason | None:
        """A box that has no place even by itself."""
        scaled = self._scaled
        options = self._options
        low, high = scaled.room
        layout = scaled.layout
        fixed = scaled.boxes.fixed
        for i, axis in np.argwhere(low > high)[:1].tolist():
            size = plain(float((scaled.boxes.width, scaled.boxes.height)[axis][i]))
            extent = ("wide", "high")[axis]
            return Reason(f"{self._called([i])} is {size} {extent}, which is more than the bounds allow", [i])
        needed = np.minimum(np.maximum(low, 0), high)
        outside = distances(needed)
        for i in np.flatnonzero(outside * (0 if fixed is None else fixed))[:1].tolist():
            return Reason(f"{self._called([i])} is fixed, but does not lie inside the bounds", [i])
        if options.axis != "both":
            for i in np.flatnonzero(needed[:, "yx".index(options.axis)])[:1].tolist():
                return Reason(
                    f"{self._called([i])} cannot get inside the bounds along {options.axis} alone", [i]
                )
        for i in np.flatnonzero(outside > layout.radius + layout.slack.sum())[:1].tolist():
            box = self._called([i])
            far = self._number(outside[i])
            return Reason(f"{box} must move {far} to get inside the bounds, which is more than max_move", [i])
        return None

    def obvious(self, solid: Ints) -> Reason | None:
        """Why the `solid` boxes cannot be kept apart, if that takes no search."""
        layout = self._scaled.layout.take(solid)
        is_fixed = np.flatnonzero(layout.is_fixed)
        for pair in is_fixed[overlaps(layout.rectangles(layout.forced())[is_fixed], 1)][:1]:
            fixed = self._scaled.boxes.fixed
            pinned = fixed is not None and fixed[solid[pair]].all()
            both = "both are fixed" if pinned else "neither can give way"
            how = "are closer than the gap" if self._options.gap else "overlap"
            return Reason(f"{self._called(solid[pair])} {how}, and {both}", solid[pair])
        return self._too_many(layout) or self._too_long(layout, solid)

    def cannot_part(self, conflict: Ints) -> Reason:
        return Reason(f"{self._called(conflict)} cannot be kept apart {self._limits(conflict)}", conflict)

    def cannot_meet(self, conflict: Ints) -> Reason:
        return Reason(f"{self._called(conflict)} cannot reach one point {self._limits(conflict)}", conflict)

    def _too_many(self, layout: Layout) -> Reason | None:
        """By area, or by counting how often a tile fits into each box and into the room that they share."""
        size = 2 * layout.half
        room = layout.room()
        if not np.isfinite(room).all():
            return None
        within = self._limits(None)
        gap = " with the gap" if self._options.gap else ""
        area = float(size[:, 0] @ size[:, 1])
        space = float(room.prod())
        if area > space * (1 + 1e-6):
            return Reason(f"the boxes{gap} need {area / space:.3g} times the area that they have {within}")
        widths, heights = np.quantile(size, np.linspace(0, 1, _MOST_SIZES), axis=0, method="lower").T
        for tile in sorted(set(product(widths.tolist(), heights.tolist())), reverse=True):
            tiles = (size // tile).prod(axis=1)
            if tiles.sum() > (fitting := ((room + 4 * len(layout) * layout.slack) // tile).prod()):
                what = f"{self._number(tile[0])} by {self._number(tile[1])}{gap}"
                needed = f"and these need room for {tiles.sum():,.0f}"
                return Reason(f"{within} there is room for {fitting:,.0f} of size {what}, {needed}")
        return None

    def _too_long(self, layout: Layout, solid: Ints) -> Reason | None:
        """Boxes that cannot get off one line must fit along it."""
        room = layout.room() + 4 * len(layout) * layout.slack
        for along, across in ((0, 1), (1, 0)):
            centre = layout.centre[:, across]
            half = layout.half[:, across] - layout.slack[across]
            first = centre + layout.high[:, across] - half
            last = centre + layout.low[:, across] + half
            held = np.flatnonzero(first < last)
            edges = np.append(last[held], first[held])
            lengths = 2 * layout.half[held, along]
            order = edges.argsort(kind="stable")
            load = np.append(-lengths, lengths)[order].cumsum()
            if load.max(initial=0) > room[along] * (1 + 1e-9):
                line = edges[order[load.argmax()]]
                row = solid[(first <= line) & (line < last)]
                needs = f"need {self._number(load.max())} along {'xy'[along]}"
                has = f"but have {self._number(layout.room()[along])} {self._limits(row)}"
                return Reason(f"{self._called(row)} cannot pass each other and {needs}, {has}", row)
        return None

    def _limits(self, involved: Ints | None) -> str:
        options = self._options
        fixed = self._scaled.boxes.fixed
        limits = {
            "inside the bounds": bool(np.isfinite(self._scaled.room).any()),
            f"along {options.axis} alone": options.axis != "both",
            f"with moves of at most {plain(options.max_move or 0)}": options.max_move is not None,
            "while the fixed ones stay": involved is not None and fixed is not None and fixed[involved].any(),
        }
        return ", ".join(words for words, holds in limits.items() if holds)

    def _number(self, length: float) -> str:
        return f"{length / self._scaled.scale:.10g}"
