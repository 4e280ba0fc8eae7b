"""The target of an instance and the options that qualify it, each declared here and nowhere else."""

from dataclasses import dataclass
from typing import Any

from intershift.choices import DEFAULT_TIME_LIMIT, SEPARATING, SMALLEST_K, TARGETS
from intershift.model.declaring import declarations, option, required


@dataclass(slots=True)
class Options:
    """What is asked of the intervals. `checking.read_options` builds it, and checks every value."""

    target: str = required(
        "choice", "The shape that the overlaps are to have.", choices=TARGETS, placeholder="TARGET"
    )
    k: int | None = option("count", None, "For the targets that begin with k-.", targets=tuple(SMALLEST_K))
    gap: float = option(
        "distance",
        0.0,
        "Room to leave between neighbours, such as 5 or 10min.",
        targets=SEPARATING,
        phrase="gap {}",
    )
    bounds: tuple[float | None, float | None] = option(
        "range",
        (None, None),
        "Stay inside these, such as 09:00,17:00. Either may be empty.",
        phrase=("not before {}", "not after {}"),
    )
    direction: str = option(
        "choice",
        "both",
        "Which way intervals may move.",
        choices={"both": "Both ways", "left": "Only earlier (left)", "right": "Only later (right)"},
        phrase="{} only",
    )
    objective: str = option(
        "choice",
        "total",
        "Make the sum, the largest or the squares of the shifts least.",
        choices={
            "total": "The total shift",
            "max": "The longest shift",
            "squared": "The sum of squared shifts",
        },
        label="Keep small",
        phrase={"max": "least longest shift", "squared": "least squared shifts"},
    )
    order: str = option(
        "choice",
        "free",
        "Keep the present order, or the order listed.",
        choices={"free": "Any order", "sorted": "Keep the present order", "input": "The order of the file"},
        targets=(*SEPARATING, "k-connected"),
        phrase="in {} order",
    )
    method: str = option(
        "choice",
        "auto",
        "How to solve.",
        choices={"auto": "The fastest", "exact": "An exact algorithm", "lp": "GLOP", "cp-sat": "Search"},
    )
    time_limit: float = option(
        "seconds", DEFAULT_TIME_LIMIT, "Seconds for each instance that needs a search or GLOP."
    )

    @property
    def separating(self) -> bool:
        return self.target in SEPARATING

    @property
    def capacity(self) -> int:
        """How many intervals a separating target allows at once."""
        return {"edgeless": 1, "acyclic": 2}.get(self.target) or (self.k or 0) - 1

    def to_dict(self) -> dict[str, Any]:
        """The target, and the options that differ from their defaults."""
        given = ((name, getattr(self, name)) for name in OPTIONS)
        return {name: as_json(value) for name, value in given if value != OPTIONS[name].default}


OPTIONS = declarations(Options)


def as_json(value: Any) -> Any:
    """A checked value as a document holds it."""
    if isinstance(value, tuple):
        return list(map(as_json, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value
