"""Find where more is taken of a resource than there is, and which tasks that ties together."""

import numpy as np

from intershift.arithmetic import Ints, spread


def find_overloads(begin: Ints, end: Ints, resource: Ints, amount: Ints, capacity: Ints) -> tuple[Ints, Ints]:
    """Sweep all resources at once.

    Gives pairs of a demand and the number of an overloaded stretch under it.
    """
    count = len(begin)
    resource = np.concatenate((resource, resource))
    # The sort is stable, so at one point those that end give back before those that begin take.
    order = np.lexsort((np.concatenate((end, begin)), resource))
    is_over = np.concatenate((-amount, amount))[order].cumsum() > capacity[resource[order]]
    if not is_over.any():
        return order[:0], order[:0]
    rank = np.empty(2 * count, np.int64)
    rank[order] = np.arange(2 * count)
    edges = np.flatnonzero(np.diff(is_over, prepend=False))
    first = edges[1::2].searchsorted(rank[count:], "right")
    past = edges[::2].searchsorted(rank[:count])
    stretch, demand = spread(first, np.maximum(past - first, 0))
    return demand, stretch


def clusters(tasks: Ints, ties: Ints) -> list[Ints]:
    """The sets of `tasks` that are joined by sharing a number in `ties`, each in rising order."""
    if not len(tasks):
        return []
    names, task = np.unique(tasks, return_inverse=True)
    tie = np.unique(ties, return_inverse=True)[1]
    root = np.arange(len(names))
    while True:
        # Each root hangs itself below the least root that it meets; then all paths are cut short.
        least = np.full(len(tie), len(names))
        np.minimum.at(least, tie, root[task])
        if (least[tie] == root[task]).all():
            break
        np.minimum.at(root, root[task], least[tie])
        while (root[root] != root).any():
            root = root[root]
    order = root.argsort(kind="stable")
    return np.split(names[order], np.flatnonzero(np.diff(root[order])) + 1)
