"""The random moves of `annealing`. Each writes changed copies of sequences, and leaves the originals be."""

from intershift.arithmetic import Ints
from intershift.compiled import kernel
from intershift.solvers.core.random import draw_below
from intershift.solvers.machines.jobs import Jobs


@kernel
def reorder(jobs: Jobs, sequence: Ints, starts: Ints, changed: Ints, random: Ints) -> None:
    """Move a job within its sequence, or swap it with another.

    Half of the time it goes to a neighbour, a quarter to the other side of its preferred start, and a quarter
    anywhere.
    """
    count = len(sequence)
    for rank in range(count):
        changed[rank] = sequence[rank]
    source = draw_below(random, count)
    kind = draw_below(random, 16)
    target = draw_below(random, count)
    job = sequence[source]
    if kind < 8:
        distance = 1 + target % 3
        target = source + distance if kind & 2 else source - distance
    elif kind < 12:
        target = _rank_at(sequence, starts, 2 * jobs[job].preferred - starts[job]) + target % 5 - 2
    target = min(max(target, 0), count - 1)
    if kind & 1:
        changed[source] = sequence[target]
    else:
        step = 1 if source < target else -1
        for rank in range(source, target, step):
            changed[rank] = sequence[rank + step]
    changed[target] = job


@kernel
def exchange(a: Ints, b: Ints, starts: Ints, new_a: Ints, new_b: Ints, random: Ints) -> tuple[int, bool]:
    """Trade a run of one machine for a run of another at about the same time: short ones, or their heads.

    Returns the new length of the first sequence, and whether the heads were traded.
    """
    a_from = draw_below(random, len(a))
    kind = draw_below(random, 64)
    b_from = _rank_at(b, starts, starts[a[a_from]]) + (-1, -1, 0, 0, 0, 0, 1, -2)[kind & 7]
    b_from = min(max(b_from, 0), len(b))
    swaps_heads = kind >= 40
    if swaps_heads:
        a_to = a_from + (kind >= 56)
        b_to = b_from
        a_from = 0
        b_from = 0
    else:
        a_to = min(len(a), a_from + 1 + (kind >= 32))
        b_to = min(len(b), b_from + (0, 1, 1, 2, 1)[kind >> 3])
    _splice(b, b_from, b_to, a[a_from:a_to], new_b)
    return _splice(a, a_from, a_to, b[b_from:b_to], new_a), swaps_heads


@kernel
def _splice(sequence: Ints, begin: int, end: int, run: Ints, changed: Ints) -> int:
    """Copy a sequence with `run` in place of its part from `begin` to `end`. Returns the new length."""
    for rank in range(begin):
        changed[rank] = sequence[rank]
    for rank in range(len(run)):
        changed[begin + rank] = run[rank]
    growth = len(run) - (end - begin)
    for rank in range(end, len(sequence)):
        changed[rank + growth] = sequence[rank]
    return len(sequence) + growth


@kernel
def _rank_at(sequence: Ints, starts: Ints, point: int) -> int:
    rank = 0
    while rank < len(sequence) and starts[sequence[rank]] < point:
        rank += 1
    return rank
