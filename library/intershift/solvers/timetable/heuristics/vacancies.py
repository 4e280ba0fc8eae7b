"""Where on the board a lifted task has room, and on which resources."""

from intershift.compiled import kernel
from intershift.solvers.timetable.heuristics.board import Board, Demand, Task, digit_of, resource_in
from intershift.solvers.timetable.heuristics.profile import Resource, event_at, next_room
from intershift.solvers.timetable.model.demands import NO_KIND
from intershift.solvers.timetable.model.openings import EXEMPT, NOWHERE, next_in_window, next_open
from intershift.solvers.timetable.model.separations import Body, are_too_close

# In place of a mode: each choice takes the first resource of its pool that is free, its own if it can.
ANY_MODE = -2
BARRED = -1


@kernel
def next_free(board: Board, task: Task, mode: int, shift: int, way: int, limit: int) -> tuple[int, int]:
    """Find the nearest shift from `shift` to `limit` at which a task keeps its calendars and has room.

    Returns it with the mode that the task takes there.

    The shift is `NOWHERE` if there is none.
    """
    while way * shift <= way * limit:
        if board.has_calendar:
            shift = next_open(board.openings, board.spans, task.first_span, task.past_span, shift, way, limit)
            if shift == NOWHERE:
                break
        tried = shift
        found = max(mode, 0)
        for row in range(task.first_demand, task.past_demand):
            demand = board.demands[row]
            begin = demand.start + shift
            furthest = demand.start + limit
            if task.is_plain:
                resource = board.resources[demand.resource]
                begin = next_room(board.events, resource, begin, demand.length, demand.amount, way, furthest)
            else:
                begin, found = _next_in_pool(board, task, row, found, mode == ANY_MODE, begin, way, furthest)
            shift = begin - demand.start
            if way * shift > way * limit:
                return NOWHERE, 0
        is_single = task.is_plain and task.past_demand - task.first_demand == 1
        if shift == tried or (is_single and not board.has_calendar):
            return shift, found
    return NOWHERE, 0


@kernel
def _next_in_pool(
    board: Board, task: Task, row: int, mode: int, may_choose: bool, begin: int, way: int, furthest: int
) -> tuple[int, int]:
    """Return `begin` if a demand may begin there, or else a later place before which it cannot.

    The mode for that place comes with it.
    """
    demand = board.demands[row]
    nearest = way * NOWHERE
    nearest_mode = mode
    for digit in range(demand.options if may_choose else 1):
        tried = mode + digit * demand.digit
        need = need_beside_its_own(board, task, row, tried)
        if need == BARRED:
            continue
        resource = board.resources[resource_in(board.pools, demand, tried)]
        found = next_in_hours(board, task, row, resource, begin, way)
        if need and found != NOWHERE:
            found = next_room(board.events, resource, found, demand.length, need, way, furthest)
        if found == NOWHERE or way * found > way * furthest:
            continue
        rival = rival_too_close(board, resource, demand, found, way)
        if rival >= 0:
            found = clear_of(board, demand, board.demands[rival], way)
        if way * found < way * nearest:
            nearest = found
            nearest_mode = tried
            if found == begin:
                break
    return nearest, nearest_mode


@kernel
def next_in_hours(board: Board, task: Task, row: int, resource: Resource, begin: int, way: int) -> int:
    """For a choice. The calendars of certain demands are among the task's spans."""
    if row < task.first_choice or resource.calendar == EXEMPT:
        return begin
    return next_in_window(board.openings, resource.calendar, begin, board.demands[row].body, way)


@kernel
def need_beside_its_own(board: Board, task: Task, row: int, mode: int) -> int:
    """Return the room that a demand needs in a mode, counting its task's earlier demands that meet it.

    `BARRED` if it cannot go with them.
    """
    demand = board.demands[row]
    number = resource_in(board.pools, demand, mode)
    resource = board.resources[number]
    if number != demand.resource and resource.past >= resource.full:
        return BARRED
    is_choice = row >= task.first_choice
    need = demand.amount
    for earlier in range(task.first_demand, row):
        other = board.demands[earlier]
        if resource_in(board.pools, other, mode) != number:
            continue
        if is_choice and other.interval == demand.interval:
            return BARRED
        if not board.keeps_clashes and are_too_close(
            board.separations, _body(other, other.start), _body(demand, demand.start)
        ):
            return BARRED
        meets = other.start < demand.start + demand.length and demand.start < other.start + other.length
        if is_choice and meets and demand.amount:
            need += other.amount
    return int(min(need, resource.capacity) if demand.may_fill else need)


@kernel
def rival_too_close(board: Board, resource: Resource, demand: Demand, begin: int, way: int) -> int:
    """Going `way`, the first placed demand that is too close to one at `begin`. -1 if there is none."""
    if demand.kind == NO_KIND:
        return -1
    at = event_at(board.events, resource, begin - way * resource.reach) + (way > 0)
    while way * board.events[at].time < way * begin + resource.reach:
        row = board.events[at].demand
        if row >= 0 and resource.first < at < resource.past - 1:
            other = board.demands[row]
            is_placed = board.tasks[other.task].is_placed
            if is_placed and are_too_close(
                board.separations, _body(demand, begin), _body(other, board.events[at].time)
            ):
                return int(row)
        at += way
    return -1


@kernel
def _body(demand: Demand, begin: int) -> Body:
    return demand.kind, begin, demand.body


@kernel
def clear_of(board: Board, demand: Demand, other: Demand, way: int) -> int:
    """Return where a demand begins if it follows a placed one at their separation.

    With a `way` of -1 it precedes the placed one instead.
    """
    begin = other.start + board.tasks[other.task].shift
    if way > 0:
        return int(begin + other.body + board.separations[other.kind, demand.kind])
    return int(begin - demand.body - board.separations[demand.kind, other.kind])


@kernel
def mode_with(board: Board, demand: Demand, mode: int, resource: int) -> int:
    """The mode changed so that a choice takes a resource. It stays as it is if that is not in the pool."""
    others = mode - digit_of(demand, mode) * demand.digit
    for digit in range(demand.options):
        if resource_in(board.pools, demand, others + digit * demand.digit) == resource:
            return int(others + digit * demand.digit)
    return mode
