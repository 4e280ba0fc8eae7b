"""The clashes of boxes."""

from collections.abc import Iterator

import numpy as np

from intershift.arithmetic import Floats, Ints, plain
from intershift.checks.clashes import Found, clash_of, each_that
from intershift.files.source.limits import Cancel, poll
from intershift.instance import Instance
from intershift.model.options import Frame
from intershift.model.shapes import Boxes

# A heap of boxes has more pairs than anyone can wait for.
_MOST_PAIRS = 1_000_000


def clashes_in_the_plane(instance: Instance, boxes: Boxes, cancelled: Cancel) -> Iterator[Found]:
    if not len(boxes):
        return
    options = instance.options
    centre, size = np.array([boxes.x, boxes.y]), np.array([boxes.width, boxes.height])
    low, high = centre - size / 2, centre + size / 2
    # Edges are computed from centres, so they carry a rounding.
    steps = 2.0**31 if options.precision == "single" else 16
    rounding = steps * np.spacing(max(np.abs(low).max(), np.abs(high).max()) + options.gap)
    if options.separating:
        solid = np.flatnonzero((size + options.gap > 0).all(axis=0))
        pairs = solid[_close_pairs(low[:, solid], high[:, solid] + options.gap - rounding, cancelled)]
        text = "are closer than the gap" if options.gap else "overlap"
        if len(pairs):
            yield Found(
                len(pairs),
                lambda at: clash_of(instance, "overlap", pairs[at], text),
                len(pairs) < _MOST_PAIRS,
            )
    for axis, name in enumerate("xy"):
        if not options.separating and low[axis].max() > high[axis].min() + rounding:
            yield _apart(instance, [int(high[axis].argmin()), int(low[axis].argmax())], name)
        if isinstance(options.bounds, Frame):
            for bound, edges, sign in zip(
                options.bounds[axis], (low[axis], high[axis]), (-1, 1), strict=True
            ):
                if bound is not None:
                    yield from _past(instance, sign * (edges - bound) > rounding, f"{name} = {plain(bound)}")


def _apart(instance: Instance, pair: list[int], axis: str) -> Found:
    return Found(1, lambda _: clash_of(instance, "apart", pair, f"do not meet along {axis}"))


def _past(instance: Instance, outside: np.ndarray, edge: str) -> Iterator[Found]:
    return each_that(instance, "bounds", outside, lambda _: f"reaches past {edge}")


def _close_pairs(low: Floats, high: Floats, cancelled: Cancel) -> Ints:
    """Sweep along the axis on which fewer boxes meet, comparing each with its next, second next and so on."""
    orders = low.argsort(axis=1)
    count = low.shape[1]
    reaches = [low[axis, order].searchsorted(high[axis, order]) for axis, order in enumerate(orders)]
    axis = int(reaches[1].sum() < reaches[0].sum())
    order, reach = orders[axis], reaches[axis]
    low, high = low[:, order], high[:, order]
    active, found, total = np.arange(count), [np.zeros((0, 2), np.int64)], 0
    for distance in range(1, count):
        active = active[active + distance < reach[active]]
        if not len(active) or total >= _MOST_PAIRS:
            break
        poll(cancelled)
        other = active + distance
        meet = ((low[:, other] < high[:, active]) & (low[:, active] < high[:, other])).all(axis=0)
        found.append(np.column_stack((order[active[meet]], order[other[meet]])))
        total += len(found[-1])
    pairs = np.sort(np.concatenate(found), axis=1)
    return pairs[np.lexsort((pairs[:, 1], pairs[:, 0]))]
