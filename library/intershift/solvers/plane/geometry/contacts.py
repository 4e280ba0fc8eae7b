"""Which rectangles overlap, in near-linear time whatever their shapes."""

import math

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.compiled import kernel
from intershift.solvers.plane.layout import HALF_HEIGHT, HALF_WIDTH, X, Y

# A leaf of the tree holds `_LEAF` rectangles.
# A node has the least x and y of those below it, and from `_HIGH` on the greatest.
_LEAF = 4
_HIGH = 2


def meetings(ones: Floats, others: Floats, most: int, most_in_all: int | None = None) -> Ints:
    """Rows of [i, j] where `ones[i]` overlaps `others[j]`, up to `most` for each i."""
    order = in_strips(others)
    pairs = np.empty((len(ones) * most if most_in_all is None else most_in_all, 2), np.int64)
    leaves = 1 << (len(others) // _LEAF).bit_length()
    pairs = pairs[: _search(ones, others[order], np.empty((2 * leaves, 4)), most, pairs)]
    return np.column_stack((pairs[:, 0], order[pairs[:, 1]]))


def overlaps(rectangles: Floats, most: int, among: Flags | None = None) -> Ints:
    """Rows of [i, j] with i < j, one of which is `among` those asked about.

    A pile has quadratically many, so each rectangle looks for only `most`.
    """
    asked = np.arange(len(rectangles)) if among is None else np.flatnonzero(among)
    found, other = meetings(rectangles[asked], rectangles, most + 1).T
    one = asked[found]
    keys = (np.minimum(one, other) << 32 | np.maximum(one, other))[one != other]
    return pairs_of(distinct(keys))


def distinct(keys: Ints) -> Ints:
    keys = np.sort(keys)
    return keys.compress(np.diff(keys, prepend=-1) != 0)


def keys_of(pairs: Ints) -> Ints:
    return pairs[:, 0] << 32 | pairs[:, 1]


def pairs_of(keys: Ints) -> Ints:
    return np.column_stack((keys >> 32, keys & 0xFFFFFFFF))


def components(count: int, pairs: Ints) -> Ints:
    """For each of `count` things, the first of those that the pairs connect it to."""
    label = np.arange(count)
    unite(label, np.ones(count, np.int64), np.ascontiguousarray(pairs), count)
    return label


@kernel
def unite(label: Ints, size: Ints, pairs: Ints, most: int) -> None:
    """Union-find: join the groups of each pair in turn, unless that would make one larger than `most`."""
    for pair in range(len(pairs)):
        one = pairs[pair, 0]
        other = pairs[pair, 1]
        while label[one] != one:
            label[one] = label[label[one]]
            one = label[one]
        while label[other] != other:
            label[other] = label[label[other]]
            other = label[other]
        if one != other and size[one] + size[other] <= most:
            label[max(one, other)] = min(one, other)
            size[min(one, other)] = size[one] + size[other]
    for i in range(len(label)):
        label[i] = label[label[i]]


def in_strips(rectangles: Floats) -> Ints:
    """An order in which neighbours are near each other: upright strips, each from the bottom up."""
    count = len(rectangles)
    strip, rank = np.empty((2, count), np.int64)
    strip[rectangles[:, X].argsort()] = np.arange(count) // (_LEAF << (math.isqrt(count) // 2).bit_length())
    rank[rectangles[:, Y].argsort()] = np.arange(count)
    return (strip << 32 | rank).argsort()


@kernel
def _search(ones: Floats, others: Floats, tree: Floats, most: int, pairs: Ints) -> int:
    """Build a binary tree of bounding boxes over `others`, and walk it for each of `ones`."""
    leaves = len(tree) // 2
    for node in range(2 * leaves - 1, 0, -1):
        for axis in range(2):
            low = np.inf
            high = -np.inf
            if node < leaves:
                low = min(tree[2 * node, axis], tree[2 * node + 1, axis])
                high = max(tree[2 * node, _HIGH + axis], tree[2 * node + 1, _HIGH + axis])
            else:
                for j in range((node - leaves) * _LEAF, min((node - leaves + 1) * _LEAF, len(others))):
                    low = min(low, others[j, axis] - others[j, HALF_WIDTH + axis])
                    high = max(high, others[j, axis] + others[j, HALF_WIDTH + axis])
            tree[node, axis] = low
            tree[node, _HIGH + axis] = high
    count = 0
    for i in range(len(ones)):
        x = ones[i, X]
        y = ones[i, Y]
        across = ones[i, HALF_WIDTH]
        up = ones[i, HALF_HEIGHT]
        node = 1
        enough = min(count + most, len(pairs))
        while count < enough:
            beside = (tree[node, X] > x + across) | (tree[node, _HIGH + X] < x - across)
            if not (beside | (tree[node, Y] > y + up) | (tree[node, _HIGH + Y] < y - up)):
                if node < leaves:
                    node *= 2
                    continue
                for j in range((node - leaves) * _LEAF, min((node - leaves + 1) * _LEAF, len(others))):
                    meets = abs(others[j, X] - x) < others[j, HALF_WIDTH] + across
                    if meets & (abs(others[j, Y] - y) < others[j, HALF_HEIGHT] + up) & (count < enough):
                        pairs[count, 0] = i
                        pairs[count, 1] = j
                        count += 1
            while node & 1:
                node >>= 1
            if not node:
                break
            node += 1
    return count
