"""From the user's boxes to a `Layout`, and from its shifts back to a solution.

Short decimals are scaled to whole numbers, which floats add without rounding. Other input is taken as it is.
"""

import math
from dataclasses import dataclass

import numpy as np

from intershift.arithmetic import LARGEST, TOO_LARGE, Floats, decimal_places, plain
from intershift.errors import InvalidInstance
from intershift.model.options import Options
from intershift.model.shapes import Boxes
from intershift.solution import Solution
from intershift.solvers.core.incumbent import Incumbent
from intershift.solvers.core.objective import Objective
from intershift.solvers.plane.layout import Layout, distances, made_positive
from intershift.solvers.ticks.scale import RESOLUTION, common_places
from intershift.solvers.ticks.weights import scale_weights

_NOISE = 16
_NOISE_SHARE = 2e-11
_TOO_FINE = "the sizes are too small beside the coordinates; subtract a common origin"


@dataclass(slots=True, eq=False)
class Scaled:
    """A layout, and what it takes to read its answer. Limits may contradict: see `reasons`."""

    boxes: Boxes
    options: Options
    layout: Layout
    origin: Floats
    scale: float
    weight_scale: float
    room: tuple[Floats, Floats]
    """The least and the greatest shift that the bounds alone allow."""

    @property
    def cost_unit(self) -> float:
        """The layout's costs are the user's times this."""
        return self.weight_scale * self.scale**self.layout.criterion.power

    def shifts_of(self, solution: Solution) -> Floats:
        shift = np.column_stack((np.asarray(solution.shift_x), np.asarray(solution.shift_y))) * self.scale
        return self._without_noise(shift).clip(self.layout.low, self.layout.high)

    def position(self, point: Floats) -> list[float]:
        return [plain(each) for each in ((point + self.origin * self.scale) / self.scale).tolist()]

    def solution(self, best: Incumbent, method: str) -> Solution:
        boxes = self.boxes
        criterion = self.layout.criterion
        weight = self.layout.weight
        former = np.column_stack((boxes.x, boxes.y))
        shift = self._without_noise(best.shift)
        placed = former + shift if self.scale == 1 else (np.rint(former * self.scale) + shift) / self.scale
        placed = np.where(shift == 0, former, placed)
        if np.abs(placed).max(initial=0) >= LARGEST:
            raise InvalidInstance(f"the placement would be {TOO_LARGE}", "boxes")
        lost = np.abs(placed - former - shift / self.scale).max(initial=0)
        if 0 < self.layout.half.max(initial=0) / self.scale < lost * RESOLUTION / 2:
            raise InvalidInstance(_TOO_FINE, "boxes")
        distance = distances(shift)
        if not criterion.adds_up:
            cost = plain(self.layout.cost(shift)[0] / self.cost_unit)
        elif criterion.counts_moves:
            cost = _weighted_sum(weight, np.sign(distance), self.cost_unit)
        else:
            cost = _weighted_sum(weight, distances(shift**criterion.power), self.cost_unit)
        solution = Solution(self.options.target, "optimal", method, None, cost, cost, id=boxes.id)
        solution.moved = int(np.count_nonzero(distance))
        solution.max_shift = plain(float(distance.max(initial=0)) / self.scale)
        solution.x, solution.y = placed.T.copy()
        solution.shift_x, solution.shift_y = (shift / self.scale).T.copy()
        if criterion.counts_moves:
            solution.then = _weighted_sum(weight, distance, self.scale * self.weight_scale)
        if not best.proved:
            solution.status = "feasible"
            solution.lower_bound = min(cost, plain(best.bound / self.cost_unit))
        return solution

    def _without_noise(self, shift: Floats) -> Floats:
        whole = np.rint(shift) + 0.0
        near = (np.abs(shift - whole) <= self.layout.slack / 2) & ((whole == 0) | (self.scale != 1))
        return np.where(near, whole, shift)


def to_layout(boxes: Boxes, options: Options) -> Scaled:
    centre = np.column_stack((boxes.x, boxes.y))
    size = np.column_stack((boxes.width, boxes.height))
    frame = _frame(options)
    radius = math.inf if options.max_move is None else options.max_move
    spans = (size + options.gap).T.copy()
    largest = spans.max(axis=1, initial=0)
    forced = np.maximum(frame[0], -frame[1])
    extent = np.maximum([np.abs(boxes.x).max(initial=0), np.abs(boxes.y).max(initial=0)], forced)
    reach = extent + (spans.sum(axis=1) if options.separating else largest)
    limits = np.append(frame, (radius, options.gap))
    numbers = centre.ravel(), size.ravel(), limits[np.abs(limits) <= 4 * reach.max()]
    most = decimal_places(float(reach.max()))
    places = common_places(numbers, most, 0.0)
    origin = np.rint(centre[0]) if len(centre) and not places else np.zeros(2)
    if places <= most and np.abs(centre - origin).max(initial=0) + (reach - extent).max() < LARGEST / 8:
        # Edges lie half a size from the centre.
        scale = 2 * 10.0**places
        centre, size, frame = (np.rint(each * scale) for each in (centre - origin, size, frame - origin))
        radius = float(np.rint(radius * scale))
        gap = float(np.rint(options.gap * scale))
        near = np.abs(centre).max(initial=0) + (reach - extent) * scale
        slack = np.minimum(np.maximum(_NOISE * np.spacing(near), _NOISE_SHARE * largest * scale), 1 / 16)
    else:
        scale = 1.0
        gap = options.gap
        origin = np.zeros(2)
        slack = np.maximum(_NOISE * np.spacing(reach), _NOISE_SHARE * largest)
        if 0 < largest.max() < RESOLUTION * np.spacing(extent.max()):
            raise InvalidInstance(_TOO_FINE, "boxes")
        if reach.max() < 1e-100:
            raise InvalidInstance("the numbers are too small to compute with; use a finer unit", "boxes")
    if options.precision == "single" and common_places(numbers, 0, 0.0):
        slack = np.maximum(slack, 2.0**31 * np.spacing(extent + largest) * scale)
    slack = np.where(largest > 0, np.minimum(slack, largest * scale / 128), slack)

    room = _room(frame[0] + size / 2 - centre, frame[1] - size / 2 - centre, slack)
    held = np.zeros((len(boxes), 2), np.bool_) | [options.axis == "y", options.axis == "x"]
    if boxes.fixed is not None:
        held[boxes.fixed] = True
    weight = np.ones(len(boxes))
    weight_scale = 1.0
    if boxes.weight is not None and len(boxes):
        scaled = scale_weights(boxes.weight, boxes.weight, "boxes")
        weight = scaled.left
        weight_scale = scaled.scale
    low, high = (np.where(held, 0.0, side) for side in room)
    half = (size + gap) / 2
    unlimited = np.full(len(boxes), np.inf)
    layout = Layout(
        centre, half, low, high, unlimited, weight, made_positive(weight), slack, Objective.of(options).first
    )
    if options.max_move is not None:
        layout = layout.within(np.full(len(boxes), radius))
    return Scaled(boxes, options, layout, origin, scale, weight_scale, room)


def _frame(options: Options) -> Floats:
    """The low corner of the bounds, and the high one."""
    corners = np.array(options.frame, np.float64).T
    return np.where(np.isnan(corners), [[-np.inf], [np.inf]], corners)


def _room(low: Floats, high: Floats, slack: Floats) -> tuple[Floats, Floats]:
    """Rounding must neither move a box that touches a bound nor bar one that just fits."""
    low = np.where((low > 0) & (low <= slack), 0.0, low)
    high = np.where((high < 0) & (high >= -slack), 0.0, high)
    return low, np.where(low <= high + slack, np.maximum(low, high), high)


def _weighted_sum(weight: Floats, terms: Floats, unit: float) -> float:
    """A whole cost that floats no longer hold is added up in Python's unbounded integers."""
    total = float(np.sum(weight * terms))
    if total >= LARGEST and not (weight % 1).any() and not (terms % 1).any():
        exact = sum(int(one) * int(other) for one, other in zip(weight.tolist(), terms.tolist(), strict=True))
        if not exact % int(unit):
            return exact // int(unit)
    return plain(total / unit)
