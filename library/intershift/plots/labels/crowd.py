"""The labels of a panel as boxes for the solver, among fixed boxes that stand for the obstacles."""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.plots.labels import ink
from intershift.plots.labels.panel import Panel, is_shown
from intershift.plots.labels.rectangles import ROUNDING, corners_of, meet, padded, without_overlaps
from intershift.plots.labels.slant import best_frame
from intershift.solving import solve


class Crowd:
    """Boxes and obstacles each include half the gap, and lie in `frame`. Shifts are those on the page."""

    def __init__(self, panel: Panel) -> None:
        self.rules = panel.rules
        self.frame = best_frame(panel)
        self.boxes = self.frame.boxes(panel.outlines)
        room = padded(panel.room, panel.rules.gap / 2)
        obstacles = padded(panel.obstacles, panel.rules.gap / 2)
        self.room = self.frame.boxes(corners_of(room))
        # The longest move in the frame that is sure to be within `max_move` on the page.
        self.reach = panel.rules.reach
        if self.frame.angle:
            # The room is slanted in this frame, so bounds alone do not keep the labels inside it.
            walls = ink.outside(room, depth=float(np.diff(room, axis=0).max()) / 2)
            inside = corners_of(without_overlaps(obstacles, room))
            obstacles = ink.of_outlines(self.frame.from_page(np.concatenate((inside, walls))))
            if panel.rules.along is None:
                self.reach /= np.abs(self.frame.matrix[0]).sum()
        self.obstacles = without_overlaps(obstacles, self.room)

    def __len__(self) -> int:
        return len(self.boxes)

    def at(self, shift: Floats) -> Floats:
        """Return the boxes after the shifts. Those of hidden labels are NaN, and so meet nothing."""
        return self.boxes + self.frame.from_page(shift)[:, None]

    def place(self, free: Ints, shift: Floats, seconds: float) -> Floats | None:
        """Place the `free` labels near their given places, while the others stay where `shift` puts them.

        Returns the new shifts of all labels, or None if no placement was found.
        """
        start = shift.copy()
        start[free] = 0
        return self.nudge(free, start, seconds)

    def nudge(self, free: Ints, shift: Floats, seconds: float) -> Floats | None:
        """Move the `free` labels on from where `shift` puts them, by `reach` at most, until all are clear."""
        boxes = self.at(shift)
        reach = self.reach
        staying = is_shown(shift)
        staying[free] = False
        fixed = np.concatenate((self.obstacles, boxes[staying]))
        if np.isfinite(reach):
            fixed = fixed[meet(padded(boxes[free], reach), fixed).any(axis=0)]
        # Fixed boxes that overlap by mere rounding would be refused.
        every = np.concatenate((boxes[free], padded(fixed, -ROUNDING / 4)))
        x, y = every.mean(axis=1).T
        width, height = (every[:, 1] - every[:, 0]).T
        is_fixed = np.arange(len(every)) >= len(free)
        solution = solve(
            {"boxes": {"x": x, "y": y, "width": width, "height": height, "fixed": is_fixed}},
            "edgeless",
            bounds=self.room.T.tolist(),
            axis=self.rules.axis,
            max_move=reach if np.isfinite(reach) else None,
            objective=self.rules.objective,
            time_limit=seconds,
        )
        if solution.shift_x is None or solution.shift_y is None:
            return None
        placed = shift.copy()
        placed[free] += self.frame.to_page(np.column_stack((solution.shift_x, solution.shift_y))[~is_fixed])
        return placed

    def cost(self, shift: Floats) -> float:
        """Return what the shown labels cost under the caller's objective."""
        moves = shift[is_shown(shift)]
        distances = np.abs(moves).sum(axis=1)
        costs = {
            "total": distances.sum(),
            "squared": np.square(moves).sum(),
            "max": distances.max(initial=0),
            "moved": np.count_nonzero(distances),
        }
        return float(costs[self.rules.objective])
