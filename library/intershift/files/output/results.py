"""What became of one instance, in whichever form its owner has it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import msgspec
import numpy as np

from intershift.arithmetic import Floats
from intershift.errors import InvalidInstance
from intershift.files.entry import parse_json
from intershift.instance import Instance
from intershift.model.alternatives import replacements
from intershift.model.shapes import Intervals
from intershift.model.source_rows import SourceRows
from intershift.solution import Solution
from intershift.times.iso import from_values


@dataclass(slots=True)
class Result:
    """An instance with its solution, or with the error that it failed on.

    Either may be given as its document or as the JSON of that. Only tables make use of the instance.
    """

    instance: Instance | Mapping[str, Any] | bytes | None
    solution: Solution | Mapping[str, Any] | bytes | None = None
    error: str | None = None
    name: str | None = None

    def to_json(self) -> bytes:
        """One line: the solution, or else the name and the error."""
        solution = self.solution
        if isinstance(solution, bytes):
            return solution
        if solution is None:
            return msgspec.json.encode({"name": self.name, "error": self.error})
        return msgspec.json.encode(solution.to_dict() if isinstance(solution, Solution) else solution)

    def read_solution(self) -> Solution | None:
        solution = _parsed(self.solution)
        return Solution.from_dict(solution) if isinstance(solution, Mapping) else solution

    def read_placement(self) -> Solution | None:
        """The solution, if it has a placement."""
        solution = self.read_solution()
        return solution if solution is not None and solution.placed else None

    def read_instance(self) -> Instance | None:
        with suppress(InvalidInstance):
            return _as_instance(_parsed(self.instance))
        return None

    def replacements(self, solution: Solution) -> dict[int, dict[str, str]]:
        """By position, each resource of its row that is replaced, and with what."""
        instance = self.read_instance() if solution.uses else None
        if instance is None or not isinstance(instance.shapes, Intervals):
            return {}
        by_hand = instance.table.sheet.style.replaced if instance.table else []
        return replacements(instance.shapes.uses, solution.uses) | dict(by_hand)

    def real_shifts(self, solution: Solution) -> Floats:
        """How far each start and end, or x and y, has moved. Under `pause`, `shift` counts only open time."""
        if solution.shift is None:
            return np.array([solution.shift_x, solution.shift_y]).T
        instance = self.read_instance() if solution.timed else None
        if instance is None or not instance.options.pause or not isinstance(instance.shapes, Intervals):
            return np.column_stack((solution.shift, solution.shift))
        assert instance.clock is not None
        start, end = (instance.clock.seconds(from_values(times)) for times in (solution.start, solution.end))
        return np.column_stack((start - instance.shapes.start, end - instance.shapes.end))

    def read_rows(self) -> SourceRows | None:
        source = self.read_source()
        return source if isinstance(source, SourceRows) else None

    def read_source(self) -> SourceRows | Instance | None:
        """The rows of its table, or else the instance, or None if neither can be read."""
        with suppress(InvalidInstance):
            source = _parsed(self.instance)
            if isinstance(source, Mapping) and source.get("table") is not None:
                return SourceRows.from_dict(source["table"])
            if (instance := _as_instance(source)) is not None:
                return instance.table or instance
        return None


def left_out(solution: Solution | None) -> list[int]:
    """The positions of those that it leaves out."""
    return [] if solution is None or solution.dropped is None else np.flatnonzero(solution.dropped).tolist()


def _parsed(given: Any) -> Any:
    return parse_json(given) if isinstance(given, bytes) else given


def _as_instance(source: Any) -> Instance | None:
    if isinstance(source, Mapping):
        return Instance.from_dict(source)
    return source if isinstance(source, Instance) else None
