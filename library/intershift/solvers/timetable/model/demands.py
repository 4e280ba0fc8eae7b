"""What a task takes of a resource over a stretch, and what it takes of any one resource of a pool."""

from typing import Any, TypeAlias

import numpy as np

from intershift.arithmetic import Flags, Ints, spread

NO_KIND = -1

# A task's demands on one resource do not overlap, unless they come from choices or have no amount.
DEMAND = np.dtype(
    [
        ("task", "i8"),
        ("start", "i8"),
        ("length", "i8"),  # For so long it loads the resource, the gap included.
        ("resource", "i8"),
        ("amount", "i8"),
        ("body", "i8"),  # The interval's own length, which calendars and separations see.
        ("kind", "i8"),  # Its row in the separations, or `NO_KIND`.
    ]
)
# A demand that may take another resource than its own. A task's mode has one digit for each of its choices:
# how many places further on in the pool the resource that it takes stands. So 0 is always as given.
CHOICE = np.dtype(
    [
        *DEMAND.descr,
        ("first", "i8"),  # Where its pool begins in the list of all pools.
        ("options", "i8"),  # How many resources that has.
        ("place", "i8"),  # That of its own resource in the pool.
        ("digit", "i8"),  # What 1 in its digit adds to the mode.
        ("interval", "i8"),  # No two choices of one interval take the same resource.
        ("claim", "i8"),  # Its row in the problem's demands.
        ("may_fill", "i8"),  # Whether its task only fills a resource that it would overload.
        ("weight", "f8"),  # Its interval's weights: for a change of resource, and for a move each way.
        ("left", "f8"),
        ("right", "f8"),
    ]
)
Records: TypeAlias = Any


def digits_in(choices: Records, mode: Ints) -> Ints:
    """`mode` has that of each choice's task. One that is left out has every digit 0."""
    digits: Ints = np.maximum(mode, 0) // choices["digit"] % choices["options"]
    return digits


def resources_at(choices: Records, pools: Ints, digits: Ints) -> Ints:
    resources: Ints = pools[choices["first"] + (choices["place"] + digits) % choices["options"]]
    return resources


def as_demands(choices: Records, resource: Ints) -> Records:
    demands = np.empty(len(choices), DEMAND)
    for name in DEMAND.names or ():
        demands[name] = choices[name]
    demands["resource"] = resource
    return demands


def by_task(*tables: Records) -> Records:
    rows = np.concatenate(tables)
    return rows[rows["task"].argsort(kind="stable")]


def summed(demands: Records, capacity: Ints, may_fill: Flags) -> Records:
    """Where the demands of one task overlap on a resource, one demand for their sum.

    For the tasks that `may_fill`, that is at most the capacity. A demand with a kind also stays, with no
    amount.
    """
    marks = demands[demands["kind"] != NO_KIND]
    marks["amount"] = 0
    events = np.concatenate((demands, demands))
    events["start"][: len(demands)] += demands["length"]
    events["amount"][: len(demands)] *= -1
    events = events[np.lexsort((events["start"], events["resource"], events["task"]))]
    load = events["amount"].cumsum()
    most = np.where(may_fill[events["task"]], capacity[events["resource"]], load)
    events["amount"] = np.minimum(load, most)
    events["length"] = events["body"] = np.diff(events["start"], append=0)
    events["kind"] = NO_KIND
    return by_task(events[(events["amount"] > 0) & (events["length"] > 0)], marks)


def rows_of(owners: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Return the rows of sorted `owners` that belong to each of `wanted`, and its index for each row."""
    first = owners.searchsorted(wanted)
    return spread(first, owners.searchsorted(wanted, "right") - first)


def of_tasks(rows: Records, members: Ints) -> Records:
    """The rows of some tasks, which are numbered anew."""
    if not len(rows):
        return rows
    kept, task = rows_of(rows["task"], members)
    taken = rows[kept]
    taken["task"] = task
    return taken
