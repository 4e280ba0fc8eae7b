"""One measured figure, beside its target."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    work: str
    by_input: dict[str, float]
    unit: str
    must: float | None
    aim: float | None = None
    more_is_better: bool = False

    def row(self) -> str:
        sign, limit = (-1, ">=") if self.more_is_better else (1, "<=")
        worst = max(self.by_input, key=lambda name: sign * self.by_input[name])
        value = self.by_input[worst]
        met = [
            name
            for name, goal in (("aim", self.aim), ("must", self.must))
            if goal and sign * value <= sign * goal
        ]
        shown = f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
        aim = "" if self.aim is None else f"{self.aim:,}"
        must, verdict = ("", "") if self.must is None else (f"{limit} {self.must:,}", (met or ["NO"])[0])
        cells = self.work, worst, shown + self.unit, must, aim, verdict
        return f"| {' | '.join(cells)} |"
