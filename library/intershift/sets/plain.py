"""Which instances can be solved as a set."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.instance import Instance
from intershift.model.columns import Ids
from intershift.model.options import OPTIONS, Options
from intershift.model.shapes import INTERVAL_COLUMNS, Intervals

# Beyond this size an instance's time is no longer Python's, and it needs a better sort than a set has.
MOST_INTERVALS = 512
PLAIN_COLUMNS = frozenset(("start", "end", "length", "id", "label"))

# An option or a column that is not named here keeps its instance out of sets.
_OTHER_OPTIONS = [
    name for name in OPTIONS if name not in ("target", "k", "gap", "objective", "method", "time_limit")
]
_other_options = attrgetter(*_OTHER_OPTIONS)
_DEFAULTS = tuple(OPTIONS[name].default for name in _OTHER_OPTIONS)
_other_columns = attrgetter(*(INTERVAL_COLUMNS.keys() - PLAIN_COLUMNS))
_EDGES_OF_ONE = list(np.outer(np.arange(MOST_INTERVALS + 1), (0, 1)))

# What comes back as it was given: the name, the ids and the labels.
Tags = tuple[str | None, Ids | None, Ids | None]


@dataclass(slots=True, eq=False)
class InstanceSet:
    """Instances with the same options. Their numbers may be unchecked: the solver passes over bad ones."""

    options: Options
    start: Floats
    end: Floats
    edges: Ints
    """Instance i has the intervals from `edges[i]` to `edges[i + 1]`."""
    tags: Sequence[Tags]

    def __len__(self) -> int:
        return len(self.edges) - 1

    @classmethod
    def of_one(cls, instance: Instance) -> "InstanceSet":
        shapes = instance.shapes
        assert isinstance(shapes, Intervals)
        tags = instance.name, shapes.id, shapes.label
        return cls(instance.options, shapes.start, shapes.end, _EDGES_OF_ONE[len(shapes.start)], (tags,))


def are_plain(options: Options) -> bool:
    return (
        _other_options(options) == _DEFAULTS
        and options.method in ("auto", "exact")
        and (options.objective == "total" or (options.objective in ("max", "squared") and options.separating))
    )


def is_plain(instance: Instance) -> bool:
    """Whether it is small, and has no weights, limits or rules."""
    shapes = instance.shapes
    if type(shapes) is not Intervals or len(shapes.start) > MOST_INTERVALS:
        return False
    for column in _other_columns(shapes):
        if column is not None:
            return False
    return are_plain(instance.options)
