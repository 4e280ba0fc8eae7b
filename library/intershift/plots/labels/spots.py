"""Choose the labels that are shown, where each may take one of a grid of spots within `max_move`."""

import numpy as np

from intershift.arithmetic import Flags, Floats
from intershift.plots.labels.crowd import Crowd
from intershift.plots.labels.rectangles import ROUNDING, hull, meet, padded

# The grid has so many steps from a label's given place to `max_move`.
STEPS = 12
# How often each label gets a turn at finding a spot, and then at moving back towards its given place.
_TURNS = 30
_TURNS_BACK = 2


def choose_spots(crowd: Crowd) -> Floats:
    """Return a placement that shows many labels. It is the same every time.

    In its turn a label takes a random free spot. If it has none, it takes one from which it ousts just one
    other label. So the number shown never falls, and it rises whenever the shuffling opens a gap.
    """
    spots = [_spots(crowd, box) for box in crowd.boxes]
    able = [label for label, own in enumerate(spots) if len(own)]
    ranges = padded(crowd.boxes, crowd.reach)
    rivals = [np.flatnonzero(row) for row in meet(ranges, ranges) & ~np.eye(len(crowd), dtype=np.bool_)]
    shift = np.full((len(crowd), 2), np.nan)

    def in_the_way(label: int) -> Flags:
        """Say for each spot of the label, in rows, which of its rivals lie on it."""
        near = rivals[label]
        return meet(crowd.boxes[label] + spots[label][:, None], crowd.boxes[near] + shift[near, None])

    random = np.random.default_rng(0)
    for label in able * _TURNS:
        blocking = in_the_way(label)
        counts = blocking.sum(axis=1)
        if counts.min() <= 1:
            spot = random.choice(np.flatnonzero(counts == counts.min()))
            shift[rivals[label][blocking[spot]]] = np.nan
            shift[label] = spots[label][spot]
    for label in able * _TURNS_BACK:
        free = spots[label][~in_the_way(label).any(axis=1)]
        if len(free):
            shift[label] = free[np.hypot(*free.T).argmin()]
    return crowd.frame.to_page(shift)


def _spots(crowd: Crowd, box: Floats) -> Floats:
    """Return the shifts on the grid that keep the box in the room and off the obstacles."""
    steps = np.arange(-STEPS, STEPS + 1)
    grid = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    grid = grid[np.abs(grid).sum(axis=1) <= STEPS]
    if crowd.rules.along is not None:
        grid = grid[grid[:, 1 - crowd.rules.along] == 0]
    shifts = grid * crowd.reach / STEPS
    places = box + shifts[:, None]
    near = crowd.obstacles[meet(hull(places)[None], crowd.obstacles)[0]]
    inside = (np.abs(places.clip(*crowd.room) - places) < ROUNDING / 2).all(axis=(1, 2))
    return np.asarray(shifts[inside & ~meet(places, near).any(axis=1)])
