"""When intervals may lie, once `open` and `closed` are put together on the number line."""

from typing import TYPE_CHECKING

import numpy as np

from intershift.arithmetic import Floats, spread
from intershift.model.options import Options, Windows

if TYPE_CHECKING:
    from intershift.model.clock import Clock


def openings(options: Options, clock: "Clock | None", low: float, high: float) -> Floats:
    """Rows of [low, high] in order. An interval that is not pinned must lie inside one of them.

    Weekly hours never end, so they are spelled out only from `low` to `high` and a little beyond.
    """
    allowed = np.array([[-np.inf, np.inf]])
    if options.open is not None:
        allowed = joined(_stretches(options.open, clock, low, high), touching=True)
    if options.closed is None:
        return allowed
    # Closed stretches that only touch leave a point open between them.
    shut = joined(_stretches(options.closed, clock, low, high), touching=False)
    return common(allowed, np.concatenate(([-np.inf], shut.ravel(), [np.inf])).reshape(-1, 2))


def joined(stretches: Floats, *, touching: bool) -> Floats:
    """In order, with those that overlap made one, and also those that touch if `touching`."""
    low, high = stretches[np.lexsort((stretches[:, 1], stretches[:, 0]))].T
    reach = np.maximum.accumulate(high)
    apart = low[1:] > reach[:-1] if touching else low[1:] >= reach[:-1]
    return np.column_stack((np.r_[low[:1], low[1:][apart]], np.r_[reach[:-1][apart], reach[-1:]]))


def common(one: Floats, other: Floats) -> Floats:
    """What lies in a row of each. Both are in order, and their rows at most touch."""
    first, past = other[:, 1].searchsorted(one[:, 0]), other[:, 0].searchsorted(one[:, 1], "right")
    others, ones = spread(first, np.maximum(past - first, 0))
    low, high = np.maximum(one[ones, 0], other[others, 0]), np.minimum(one[ones, 1], other[others, 1])
    return np.column_stack((low, high)).compress((low < np.inf) & (high > -np.inf), axis=0)


def _stretches(windows: Windows, clock: "Clock | None", low: float, high: float) -> Floats:
    listed = np.array(windows.ranges, np.float64).reshape(-1, 2)
    if not windows.hours or clock is None:
        return listed
    return np.concatenate((listed, joined(clock.weekly(windows.hours, low, high), touching=True)))
