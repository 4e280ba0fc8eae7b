"""The cost of a set of jobs as a function of where its last machine must end, for `subsets`.

The function falls, and is piecewise linear. It is kept as a linked list of pieces, the least of which counts.
"""

from typing import Any, TypeAlias

import numpy as np

from intershift.compiled import kernel
from intershift.solvers.machines.jobs import Job

PIECE = np.dtype(
    [
        ("first", "i8"),  # The earliest end that the piece covers.
        ("last", "i8"),  # Ending here or later costs `cost`.
        ("cost", "f8"),
        ("rate", "f8"),  # Each tick earlier costs so much more.
        ("parent", "i4"),  # The piece that this one extends by one job.
        ("next", "i4"),  # The next piece of the same set, or -1.
        ("job", "i4"),
        ("machine", "i4"),
    ]
)
Pieces: TypeAlias = Any
Piece: TypeAlias = Any

# Makes a quotient err on the short side.
_SHORT = 1 - 2.0**-50


@kernel
def cost_at(piece: Piece, end: int) -> float:
    return float(piece.cost + piece.rate * max(0, piece.last - end))


@kernel
def narrow(piece: Piece, first: int, last: int) -> None:
    piece.cost = cost_at(piece, last)
    piece.first = first
    piece.last = last


@kernel
def extend(piece: Piece, job: Job, half: int, new: Piece) -> bool:
    """Let `job` follow `piece`.

    The cost falls along at most two stretches of its starts, and `half` picks one.

    Returns False if that stretch is empty.
    """
    first = max(piece.first, job.low)
    if not half:  # The job is early, and pushes those before it.
        last = min(piece.last, job.preferred)
        rate = piece.rate + job.left
    elif piece.last < job.preferred:  # It is early, and clear of them.
        first = max(first, piece.last + 1)
        last = job.preferred
        rate = job.left
    else:  # It is late, which pays as long as those before it gain more.
        first = max(first, job.preferred)
        rate = max(0.0, piece.rate - job.right)
        last = min(piece.last if rate > 0 else first, job.high)
    new.first = first + job.length
    new.last = last + job.length
    new.rate = rate
    new.cost = cost_at(piece, last) + max(
        job.left * (job.preferred - last), job.right * (last - job.preferred)
    )
    return bool(first <= last)


@kernel
def admit(pieces: Pieces, head: int, new: int) -> bool:
    """Put a piece before the list at `head`, unless it is nowhere the cheapest.

    Drops those that it dominates.
    """
    old = head
    while old >= 0:
        if not _survives(pieces[new], pieces[old]):
            return False
        old = pieces[old].next
    kept = new
    old = head
    while old >= 0:
        if _survives(pieces[old], pieces[new]):
            pieces[kept].next = old
            kept = old
        old = pieces[old].next
    pieces[kept].next = -1
    return True


@kernel
def _survives(piece: Piece, rival: Piece) -> bool:
    """Cut off an end of `piece` where `rival` is as cheap, and say whether any of it is left.

    Their difference is concave, so the rival is as cheap on a single stretch.
    """
    first = max(piece.first, rival.first)
    last = piece.last
    if first > last:
        return True
    at_first = cost_at(piece, first) - cost_at(rival, first)
    at_last = piece.cost - cost_at(rival, last)
    # A chord lies below a concave function, so cutting where the chord crosses 0 cuts no more than is safe.
    if at_last >= 0:
        cut = first
        if at_first < 0:
            cut = max(first + 1, last - int((last - first) * (at_last / (at_last - at_first) * _SHORT)))
        narrow(piece, piece.first, cut - 1)
    elif at_first >= 0 and first == piece.first:
        lost = int((last - first) * (at_first / (at_first - at_last) * _SHORT))
        piece.first = min(last, first + 1 + lost)
    return bool(piece.first <= piece.last)
