"""What became of one instance, in whichever form its owner has it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import msgspec

from intershift.errors import InvalidInstance
from intershift.files.entry import parse_json
from intershift.instance import Instance
from intershift.model.source_rows import SourceRows
from intershift.solution import Solution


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
        solution = parse_json(self.solution) if isinstance(self.solution, bytes) else self.solution
        return Solution.from_dict(solution) if isinstance(solution, Mapping) else solution

    def read_placement(self) -> Solution | None:
        """The solution, if it has a placement."""
        solution = self.read_solution()
        return solution if solution is not None and solution.placed else None

    def read_rows(self) -> SourceRows | None:
        source = self.read_source()
        return source if isinstance(source, SourceRows) else None

    def read_source(self) -> SourceRows | Instance | None:
        """The rows of its table, or else the instance, or None if neither can be read."""
        source = self.instance
        try:
            if isinstance(source, bytes):
                source = parse_json(source)
            if isinstance(source, Instance):
                return source.table or source
            if not isinstance(source, Mapping):
                return None
            if source.get("table") is not None:
                return SourceRows.from_dict(source["table"])
            return Instance.from_dict(source)
        except InvalidInstance:
            return None
