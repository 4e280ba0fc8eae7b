"""Why boxes cannot be placed, in the user's terms."""

from itertools import product

import numpy as np

from intershift.arithmetic import Ints, plain
from intershift.instance import Instance
from intershift.solvers.plane.contacts import overlaps
from intershift.solvers.plane.layout import Layout, distances
from intershift.solvers.plane.scaling import Scaled
from intershift.solvers.result import Reason

_MOST_NAMED = 6
_MOST_SIZES = 12


class Reasons:
    def __init__(self, instance: Instance, scaled: Scaled, obstacles: bool = False) -> None:
        self._obstacles = obstacles
        self._instance, self._scaled, self._options = instance, scaled, instance.options

    def without_place(self) -> Reason | None:
        """A box that has no place even by itself."""
        scaled, options = self._scaled, self._options
        (low, high), layout, fixed = scaled.room, scaled.layout, scaled.boxes.fixed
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
            box, far = self._called([i]), self._number(outside[i])
            return Reason(f"{box} must move {far} to get inside the bounds, which is more than max_move", [i])
        return None

    def plain_to_see(self, solid: Ints) -> Reason | None:
        """Why the `solid` boxes cannot be kept apart, if that takes no search."""
        if self._obstacles:
            solid = solid[~self._scaled.layout.rooted[solid]]
        layout = self._scaled.layout.take(solid)
        rooted = np.flatnonzero(layout.rooted)
        for pair in rooted[overlaps(layout.rectangles(layout.forced())[rooted], 1)][:1]:
            fixed = self._scaled.boxes.fixed
            pinned = fixed is not None and fixed[solid[pair]].all()
            both = "both are fixed" if pinned else "neither can give way"
            how = "are closer than the gap" if self._options.gap else "overlap"
            return Reason(f"{self._called(solid[pair].tolist())} {how}, and {both}", solid[pair])
        return self._too_many(layout) or self._too_long(layout, solid) if len(solid) else None

    def apart(self, conflict: Ints) -> Reason:
        return Reason(
            f"{self._called(conflict.tolist())} cannot be kept apart {self._limits(conflict)}", conflict
        )

    def together(self, conflict: Ints) -> Reason:
        return Reason(
            f"{self._called(conflict.tolist())} cannot reach one point {self._limits(conflict)}", conflict
        )

    def _too_many(self, layout: Layout) -> Reason | None:
        """By area, or by counting how often a tile fits into each box and into the room that they share."""
        size, room = 2 * layout.half, layout.room()
        if not np.isfinite(room).all():
            return None
        within, gap = self._limits(None), " with the gap" * bool(self._options.gap)
        area, space = float(size[:, 0] @ size[:, 1]), float(room.prod())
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
            centre, half = layout.centre[:, across], layout.half[:, across] - layout.slack[across]
            first, last = centre + layout.high[:, across] - half, centre + layout.low[:, across] + half
            held = np.flatnonzero(first < last)
            edges, lengths = np.append(last[held], first[held]), 2 * layout.half[held, along]
            order = edges.argsort(kind="stable")
            load = np.append(-lengths, lengths)[order].cumsum()
            if load.max(initial=0) > room[along] * (1 + 1e-9):
                line = edges[order[load.argmax()]]
                row = solid[(first <= line) & (line < last)]
                needs = f"need {self._number(load.max())} along {'xy'[along]}"
                has = f"but have {self._number(layout.room()[along])} {self._limits(row)}"
                return Reason(f"{self._called(row.tolist())} cannot pass each other and {needs}, {has}", row)
        return None

    def _limits(self, involved: Ints | None) -> str:
        options, fixed = self._options, self._scaled.boxes.fixed
        limits = {
            "inside the bounds": bool(np.isfinite(self._scaled.room).any()),
            f"along {options.axis} alone": options.axis != "both",
            f"with moves of at most {plain(options.max_move or 0)}": options.max_move is not None,
            "while the fixed ones stay": involved is not None and fixed is not None and fixed[involved].any(),
        }
        return ", ".join(words for words, holds in limits.items() if holds)

    def _called(self, positions: list[int]) -> str:
        boxes, table = self._scaled.boxes, self._instance.table

        def name(i: int) -> str:
            for names in (boxes.label, boxes.id):
                if names and names[i] not in (None, ""):
                    return repr(names[i])
            return str(i) if table is None else f"in row {table.numbers[i]}"

        *first, last = [name(i) for i in positions[:_MOST_NAMED]]
        if len(positions) > _MOST_NAMED:
            first, last = [*first, last], f"{len(positions) - _MOST_NAMED:,} more"
        return f"boxes {', '.join(first)} and {last}" if first else f"box {last}"

    def _number(self, length: float) -> str:
        return f"{length / self._scaled.scale:.10g}"
