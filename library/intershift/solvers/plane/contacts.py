"""Which rectangles overlap, in near-linear time whatever their shapes. A row is x, y and the half sizes."""

import math

import numpy as np

from intershift.arithmetic import Flags, Floats, Ints
from intershift.compiled import kernel

_LEAF = 4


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
    """Join the groups of each pair in turn, unless that would make one larger than `most`."""
    for pair in range(len(pairs)):
        one, other = pairs[pair, 0], pairs[pair, 1]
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
    strip[rectangles[:, 0].argsort()] = np.arange(count) // (_LEAF << (math.isqrt(count) // 2).bit_length())
    rank[rectangles[:, 1].argsort()] = np.arange(count)
    return (strip << 32 | rank).argsort()


@kernel
def _search(ones: Floats, others: Floats, tree: Floats, most: int, pairs: Ints) -> int:
    """Build a binary tree of bounding boxes over `others`, and walk it for each of `ones`."""
    leaves = len(tree) // 2
    for node in range(2 * leaves - 1, 0, -1):
        for axis in range(2):
            low, high = np.inf, -np.inf
            if node < leaves:
                low = min(tree[2 * node, axis], tree[2 * node + 1, axis])
                high = max(tree[2 * node, axis + 2], tree[2 * node + 1, axis + 2])
            else:
                for j in range((node - leaves) * _LEAF, min((node - leaves + 1) * _LEAF, len(others))):
                    low = min(low, others[j, axis] - others[j, axis + 2])
                    high = max(high, others[j, axis] + others[j, axis + 2])
            tree[node, axis], tree[node, axis + 2] = low, high
    count = 0
    for i in range(len(ones)):
        x, y, across, up = ones[i, 0], ones[i, 1], ones[i, 2], ones[i, 3]
        node, enough = 1, min(count + most, len(pairs))
        while count < enough:
            beside = (tree[node, 0] > x + across) | (tree[node, 2] < x - across)
            if not (beside | (tree[node, 1] > y + up) | (tree[node, 3] < y - up)):
                if node < leaves:
                    node *= 2
                    continue
                for j in range((node - leaves) * _LEAF, min((node - leaves + 1) * _LEAF, len(others))):
                    meets = abs(others[j, 0] - x) < others[j, 2] + across
                    if meets & (abs(others[j, 1] - y) < others[j, 3] + up) & (count < enough):
                        pairs[count, 0], pairs[count, 1] = i, j
                        count += 1
            while node & 1:
                node >>= 1
            if not node:
                break
            node += 1
    return count
