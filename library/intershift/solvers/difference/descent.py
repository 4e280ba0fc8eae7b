"""The cheapest shifts under limits and rules on differences, for any objective but `moved`.

A sum of convex costs under such rules is L-natural-convex (Murota, 2003): if moving no set up or down by one
tick gains, nothing does. So the best set is moved, by long steps first and then by ever shorter ones.

A shift of 0 costs nothing, and `left` and `right` weigh the two sides of it.

This serves `squared` where pooling cannot, and settles the orders that a search finds. One huge, rigid
cluster can take quadratic time, so the descent heeds the time limit.
"""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.core.budget import NEVER_STOP
from intershift.solvers.core.problem import FAR
from intershift.solvers.core.tolerances import SUM_ERROR
from intershift.solvers.difference.closure import best_set, index_arcs
from intershift.solvers.difference.differences import Differences


def cheapest_shifts(
    low: Ints,
    high: Ints,
    left: Floats,
    right: Floats,
    rules: Differences,
    squared: bool,
    stop: Ints = NEVER_STOP,
) -> Ints | None:
    """None if there are none. Once `stop[0]` is set, the shifts are valid but need not be the cheapest."""
    shift = np.empty(len(low), np.int64)
    if not _latest(low, high, *rules, shift):
        return None
    _descend(low, high, left, right, *rules, squared, shift, stop)
    return shift


def least_reach(
    low: Ints, high: Ints, left: Floats, right: Floats, rules: Differences
) -> tuple[Ints, Ints] | None:
    """The limits, narrowed to the least weighted distance that leaves room. None if nothing does."""
    narrow_low = np.empty(len(low), np.int64)
    narrow_high = np.empty(len(low), np.int64)
    if not _bisect(low, high, left, right, *rules, narrow_low, narrow_high):
        return None
    return narrow_low, narrow_high


def contradiction(low: Ints, high: Ints, rules: Differences) -> Ints | None:
    """If there are no valid shifts: a circle of rules, or a chain of them between two limits."""
    shift = np.empty(len(low), np.int64)
    if _latest(low, high, *rules, shift):
        return None
    shifts = high.tolist()
    causes = {}
    listed = rules.listed()
    last = 0
    for sweep in range(1, len(low) + 3):
        for before, after, distance in listed if sweep % 2 else reversed(listed):
            if shifts[after] - distance < shifts[before]:
                shifts[before] = shifts[after] - distance
                causes[before] = after
                last = before
                if shifts[before] < low[before]:
                    break
        chain = {last: None}
        while (node := causes.get(next(reversed(chain)))) is not None and node not in chain:
            chain[node] = None
        if node is not None or shifts[last] < low[last]:
            return np.sort([*chain][0 if node is None else [*chain].index(node) :])
    return np.arange(len(low))


@kernel
def _latest(low: Ints, high: Ints, before: Ints, after: Ints, distance: Ints, shift: Ints) -> bool:
    """Fill in the highest valid shifts by Bellman and Ford's method. False if there are none."""
    for i in range(len(low)):
        shift[i] = high[i]
        if high[i] < low[i]:
            return False
    for sweep in range(len(low) + 2):
        changed = False
        for step in range(len(before)):
            rule = step if sweep & 1 else len(before) - 1 - step
            most = shift[after[rule]] - distance[rule]
            if most < shift[before[rule]]:
                shift[before[rule]] = most
                changed = True
                if most < low[before[rule]]:
                    return False
        if not changed:
            return True
    return False


@kernel
def _bisect(
    low: Ints,
    high: Ints,
    left: Floats,
    right: Floats,
    before: Ints,
    after: Ints,
    distance: Ints,
    narrow_low: Ints,
    narrow_high: Ints,
) -> bool:
    """Halve the allowance by its geometric mean at first, then by its arithmetic one."""
    shift = np.empty(len(low), np.int64)
    too_little = 0.0
    enough = 1e290
    for attempt in range(200):
        middle = (too_little + enough) / 2
        if enough >= 4 * too_little:
            middle = (max(too_little, 1e-300) ** 0.5) * enough**0.5
        last = attempt > 0 and not too_little < middle < enough
        allowance = middle if attempt else 0.0
        if last:  # A division that rounds up lets the float just below a round allowance pass for it.
            grain = 16 * np.spacing(enough)
            allowance = np.ceil(enough / grain) * grain
        for i in range(len(low)):
            narrow_low[i] = max(low[i], -int(min(allowance / left[i], FAR)) if left[i] else -FAR)
            narrow_high[i] = min(high[i], int(min(allowance / right[i], FAR)) if right[i] else FAR)
        fits = _latest(narrow_low, narrow_high, before, after, distance, shift)
        if last or (fits and not attempt):
            return fits
        if fits:
            enough = allowance
        else:
            too_little = allowance
    return False


@kernel
def _descend(
    low: Ints,
    high: Ints,
    left: Floats,
    right: Floats,
    before: Ints,
    after: Ints,
    distance: Ints,
    squared: bool,
    shift: Ints,
    stop: Ints,
) -> None:
    """`shift` holds the highest valid shifts at first. Linear costs keep to the lattice of the data."""
    n = len(shift)
    m = len(before)
    for i in range(n):
        shift[i] = min(shift[i], max(low[i], 0))
    changed = True
    sweep = 0
    while changed:
        changed = False
        sweep = sweep + 1
        for step in range(m):
            rule = step if sweep & 1 else m - 1 - step
            least = shift[before[rule]] + distance[rule]
            if least > shift[after[rule]]:
                shift[after[rule]] = least
                changed = True

    # The unit is the greatest common divisor of the data, by Euclid's algorithm.
    unit = 0
    furthest = 0
    for values in (low, high, distance):
        for value in values:
            value = abs(value) if abs(value) < FAR // 2 else 0
            while value:
                unit, value = value, unit % value
    for i in range(n):
        furthest = max(furthest, abs(shift[i]))
    if not furthest:
        return

    # The rules as a graph for `best_set`: side 0 is for moves to the right, and side 1 for moves to the left.
    ends = np.empty((2, 2 * m), np.int64)
    first = np.empty((2, n + 1), np.int64)
    arcs = np.empty((2, 2 * m), np.int64)
    for rule in range(m):
        ends[0, 2 * rule] = ends[1, 2 * rule + 1] = before[rule]
        ends[0, 2 * rule + 1] = ends[1, 2 * rule] = after[rule]
    for side in range(2):
        index_arcs(ends[side], first[side], arcs[side])
    gain = np.empty(n)
    kept = np.empty(n)
    flow = np.empty(m)
    chosen = np.empty(n, np.bool_)
    work = np.empty((2, n), np.int64)
    step = max(unit, 1)
    side = 1
    idle = 0
    while step <= furthest // 2:
        step *= 2
    while step >= (1 if squared else max(unit, 1)) and not stop[0]:
        move = -step if side else step
        for i in range(n):
            saved = _saving(shift[i], move, left[i], right[i], squared)
            # Each gain is understated a little, so that rounding never passes for one.
            gain[i] = saved - SUM_ERROR / 2 * abs(saved) if low[i] <= shift[i] + move <= high[i] else -np.inf
            kept[i] = gain[i]
        # A rule with less slack than a step drags its other end along.
        for rule in range(m):
            flow[rule] = 0.0 if shift[after[rule]] - shift[before[rule]] - distance[rule] < step else -1.0
        best_set(gain, first[side], arcs[side], ends[side], flow, chosen, work, stop)
        total = 0.0
        for i in range(n):
            total += kept[i] if chosen[i] else 0.0
        if total > 0:
            idle = 0
            for i in range(n):
                shift[i] += move * chosen[i]
        else:
            side = 1 - side
            idle = idle + 1
            if idle == 2:
                step = step // 2
                idle = 0


@kernel
def _saving(shift: int, move: int, left: float, right: float, squared: bool) -> float:
    """Each side's part is a difference of whole numbers, so no large terms cancel."""
    saved = 0.0
    for sign, weight in ((-1, left), (1, right)):
        old = max(sign * shift, 0)
        new = max(sign * (shift + move), 0)
        saved += weight * (old - new) * (float(old) + float(new) if squared else 1.0)
    return saved
