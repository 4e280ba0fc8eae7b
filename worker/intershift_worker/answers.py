"""Solving small jobs in bulk, judging answers, and encoding solutions for storage."""

import logging
from collections.abc import Sequence

import msgspec

from intershift import files
from intershift.errors import Cancelled, InvalidInstance
from intershift.files.concessions import concessions
from intershift.instance import Instance
from intershift.many import solve_stored
from intershift.solution import Solution
from intershift_storage import ids
from intershift_storage.leases import MOST_ANSWER_WARNINGS, Solved, Task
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


def judge(task: Task, instance: Instance, solution: Solution, by_its_looks: bool) -> list[str]:
    """Return what an answer gives up and the library's doubts about it, each with its instance's place."""
    try:
        warnings = concessions(instance, solution) + (files.judge(instance, solution) if by_its_looks else [])
    except MemoryError:
        raise
    except Exception as error:  # The solution is verified, so the job stands; but its run is not clean.
        log.exception("an answer could not be judged")
        warnings = [f"its answer could not be judged: internal error: {error!r}"]
    return [f"{ids.describe_place(instance.name, task.unit, task.line)}: {warning}" for warning in warnings]


def judge_together(tasks: list[Task], answered: list[Solved]) -> None:
    """Add warnings to the results of `solve_together`, until there are as many as a batch keeps."""
    by_position = {task.position: task for task in tasks}
    found = 0
    for solved in answered:
        task = by_position[solved.position]
        # The library judges only tables and times, so the others need not be parsed.
        if found < MOST_ANSWER_WARNINGS and solved.cost and (solved.timed or b'"table":' in task.document):
            solution = Solution.from_dict(msgspec.json.decode(solved.document))
            solved.warnings = judge(task, files.load(task.document), solution, by_its_looks=True)
            found += len(solved.warnings)


def written(position: int, solution: Solution, warnings: Sequence[str]) -> Solved:
    document = _encode(solution.to_dict())
    if len(document) > LARGEST_DOCUMENT:
        raise InvalidInstance(f"the solution is too large to store: {len(document):,} bytes")
    # An exact whole cost can be beyond the 64 bits that a database takes as an integer.
    cost = None if solution.cost is None else float(solution.cost)
    timed = solution.timed and solution.objective in DISTANCES
    return Solved(position, solution.status, cost, document, solution.seconds, timed, warnings)
