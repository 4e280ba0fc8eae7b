"""Solving small jobs in bulk, and encoding solutions for storage."""

import logging

import msgspec

from intershift.errors import Cancelled, InvalidInstance
from intershift.many import solve_stored
from intershift.solution import Solution
from intershift_storage.leases import Solved, Task
from intershift_storage.settings import LARGEST_DOCUMENT, Settings

log = logging.getLogger(__name__)

#: The objectives whose cost is a distance, and so for times a duration.
DISTANCES = ("total", "max")

# So many fit into the processor's cache.
_TOGETHER = 500
_encode = msgspec.json.Encoder().encode


def solve_together(tasks: list[Task], settings: Settings) -> tuple[list[Solved], list[Task]]:
    """Solve the small and plain jobs in a few compiled calls. Return their results and the other jobs."""
    answered, left = [], []
    for first in range(0, len(tasks), _TOGETHER):
        some = tasks[first : first + _TOGETHER]
        try:
            documents = [task.document for task in some]
            answers = solve_stored(documents, settings.max_intervals, settings.max_time_limit)
        except MemoryError:
            raise
        except Exception as error:
            if not isinstance(error, Cancelled):  # As it is on a thread that may not compile.
                log.exception("solving jobs together failed, so each is solved alone")
            answers = [None] * len(some)
        answered += [Solved(task.position, *each) for task, each in zip(some, answers, strict=True) if each]
        left += [task for task, each in zip(some, answers, strict=True) if each is None]
    return answered, left


def written(position: int, solution: Solution) -> Solved:
    document = _encode(solution.to_dict())
    if len(document) > LARGEST_DOCUMENT:
        raise InvalidInstance(f"the solution is too large to store: {len(document):,} bytes")
    # An exact whole cost can be beyond the 64 bits that a database takes as an integer.
    cost = None if solution.cost is None else float(solution.cost)
    timed = solution.timed and solution.objective in DISTANCES
    return Solved(position, solution.status, cost, document, solution.seconds, timed)
