"""The rules of some boxes, for the second search. Box i shifts by the variables 2i and 2i + 1."""

from itertools import combinations, product

from intershift.model.options import Options
from intershift.model.shapes import Boxes
from intershift.verification.conflicts.backtracking import Difference, Rules, Unit, Way


def box_rules(boxes: Boxes, options: Options, members: list[int]) -> Rules:
    centres = [float(axis[box]) for box in members for axis in (boxes.x, boxes.y)]
    sizes = [float(axis[box]) for box in members for axis in (boxes.width, boxes.height)]
    ends = [end for side in options.frame for end in side if end is not None]
    unit = Unit([*centres, *sizes, *ends, options.gap, options.max_move or 0])
    centre = [unit.count(each) for each in centres]
    half = [unit.count(each) // 2 for each in sizes]
    gap = unit.count(options.gap)
    radius = None if options.max_move is None else unit.count(options.max_move)

    anywhere = 2 * max(abs(unit.count(each)) for each in (*centres, *ends)) + 2 * sum(half) + gap * len(half)
    low, high = [], []
    for variable, (box, axis) in enumerate(product(members, range(2))):
        is_held = options.axis == "yx"[axis] or (boxes.fixed is not None and boxes.fixed[box])
        furthest = anywhere if radius is None else radius
        lowest, highest = (0, 0) if is_held else (-furthest, furthest)
        first, last = options.frame[axis]
        if first is not None:
            lowest = max(lowest, unit.count(first) + half[variable] - centre[variable])
        if last is not None:
            highest = min(highest, unit.count(last) - half[variable] - centre[variable])
        low.append(lowest)
        high.append(highest)
    ground = len(low)  # One more variable, which is always 0, lets a difference limit a shift.

    def ways_to_mend(shifts: list[int]) -> list[Way] | None:
        for x in range(0, ground, 2):
            if radius is not None and abs(shifts[x]) + abs(shifts[x + 1]) > radius:
                return _ways_within(x, ground, radius)
        for one, other in combinations(range(0, ground, 2), 2):
            pairs = [(one, other), (other, one), (one + 1, other + 1), (other + 1, one + 1)]
            if not options.separating:
                for a, b in pairs:
                    reach = Difference(a, b, centre[a] - half[a] - centre[b] - half[b])
                    if shifts[b] - shifts[a] < reach.least:
                        return [[reach]]
            elif all(half[variable] or gap for variable, _ in pairs):
                apart = [Difference(a, b, centre[a] + half[a] + gap + half[b] - centre[b]) for a, b in pairs]
                if all(shifts[rule.later] - shifts[rule.earlier] < rule.least for rule in apart):
                    return [[rule] for rule in apart]
        return None

    return Rules([*low, 0], [*high, 0], ways_to_mend)


def _ways_within(x: int, ground: int, radius: int) -> list[Way]:
    """A limit on |dx| + |dy| is no difference, so only three ways to share it between the axes are tried."""
    ways = []
    for across in (radius, 0, radius // 2):
        shares = (x, across), (x + 1, radius - across)
        ways.append(
            [Difference(ground, variable, -share) for variable, share in shares]
            + [Difference(variable, ground, -share) for variable, share in shares]
        )
    return ways
