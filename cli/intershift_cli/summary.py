"""The readable account of results. It keeps totals and a few examples, so any number of them fit."""

import heapq
from collections import Counter
from collections.abc import Callable, Sequence
from math import isclose
from typing import Any

from intershift.wording import counted, some_named
from intershift_cli.positions import (
    ALL,
    FEW,
    Document,
    brief_times,
    changed,
    distances_of,
    is_timed,
    measure_of,
    moves_table,
    name_of,
    placement,
)
from intershift_cli.terminal import harmless, number, table

__all__ = ["ALL", "FEW", "Document", "Summary", "describe_cost", "headline"]

_AIMS = {
    "moved": "fewest moved",
    "max": "least longest shift",
    "squared": "least squared shifts",
    "total": "least total shift",
}
_STATUS_WORDS = {
    "optimal": "optimal",
    "feasible": "feasible (not proved best)",
    "infeasible": "infeasible",
    "unknown": "unknown (out of time)",
}


class Summary:
    """Add each solution document or failure, then print `lines()`."""

    def __init__(self) -> None:
        self.tally: Counter[str] = Counter()
        self._first: Document | None = None
        self._costliest: list[tuple[float, int, tuple[str, ...]]] = []
        self._problems: list[str] = []
        self._moves: list[str] = []
        self._left_out: list[str] = []
        #: The first few that the solutions carry.
        self.warnings: list[str] = []
        self._timed: set[bool] = set()
        self._nouns: set[str] = set()
        self._objectives: set[str] = set()
        self._shapes = self._moved = self._before_zero = 0
        self._replaced = self._dropped = 0
        self._pauses = self._in_hours = False
        self._shift = self._largest = self._cost = self._lower_bound = 0.0

    @property
    def all_placed(self) -> bool:
        return self.tally["optimal"] + self.tally["feasible"] == self.tally.total()

    def add_failure(self, state: str) -> None:
        self.tally[state] += 1

    def add(
        self,
        solution: Document,
        rows: Sequence[int] | None = None,
        period: float | None = None,
        second: str | None = None,
        ends: str | None = None,
        uses: Sequence[Any] | None = None,
        pause: bool = False,
    ) -> None:
        """Count a solution in.

        `rows` are the intervals' numbers in their table, by which those without an id are named. `ends` says
        whether that table's end dates are inclusive. `uses` and `pause` are the instance's.
        """
        solution = {**solution, "rows": rows, "period": period, "second": second, "ends": ends}
        # Eight open hours may be a day, so days are counted only where the times are dates.
        solution["in_hours"] = pause and is_timed(solution) and "T" in solution["start"][0]
        self._in_hours |= solution["in_hours"]
        self._pauses |= pause
        if uses and solution.get("uses"):
            from intershift.model.alternatives import replacements  # Loads NumPy.

            solution["replaced"] = replacements(uses, solution["uses"])
        self.tally[solution["status"]] += 1
        self._first = self._first or solution
        name = solution.get("name") or f"#{self.tally.total()}"
        if solution["cost"] is None:
            if len(self._problems) < ALL:
                self._problems.append(harmless(f"  {name}: {_why_not(solution)}"))
        else:
            self._add_placed(name, solution)

    def lines(self) -> list[str]:
        if self.tally.total() == 1 and self._first:
            return [*self._about_one(self._first), *self._warning_lines()]
        lines = [headline(self.tally)]
        if self._costliest:
            lines += [*self.totals(), "", *self._instances()]
            lines += self._moves if self._moved + self._dropped <= ALL else []
        if self._problems:
            unlisted = self.tally["infeasible"] + self.tally["unknown"] - len(self._problems)
            lines += ["", "No placement:", *self._problems]
            lines += [f"  and {unlisted:,} more"] if unlisted else []
        return lines + self._warning_lines()

    def _warning_lines(self) -> list[str]:
        if not self.warnings:
            return []
        return ["", *(harmless(f"Warning: {warning}") for warning in self.warnings)]

    def _add_repairs(self, solution: Document) -> None:
        place = f"{solution['name']}: " if solution.get("name") else ""
        room = FEW - len(self.warnings)
        self.warnings += [place + warning for warning in solution.get("warnings", ())[:room]]
        self._replaced += len(solution.get("replaced", ()))
        dropped = [i for i, is_dropped in enumerate(solution.get("dropped", ())) if is_dropped]
        self._dropped += len(dropped)
        self._left_out += [name_of(solution, i) for i in dropped[: ALL - len(self._left_out)]]

    def _add_placed(self, name: str, solution: Document) -> None:
        distances = distances_of(solution)
        timed = is_timed(solution)
        shift = sum(distances)
        if distances:
            self._timed.add(timed)
            self._nouns.add(_noun(solution))
        self._objectives.add(_objective(solution, distances))
        self._shapes += len(distances)
        self._moved += solution["moved"]
        if timed and not solution["period"]:
            self._before_zero += sum(start.startswith("-") for start in solution["start"])
        self._shift += shift
        self._largest = max(self._largest, solution["max_shift"])
        self._cost += solution["cost"]
        self._lower_bound += solution["lower_bound"] or 0
        self._add_repairs(solution)
        if self._moved + self._dropped <= ALL:
            self._moves += moves_table(solution, changed(solution), f"Moves in {name}")
        rank = (solution["cost"], -self.tally.total())
        if len(self._costliest) < ALL or rank > self._costliest[0][:2]:
            moved = f"{solution['moved']:,} of {len(distances):,}"
            row = (name, solution["status"], moved, measure_of(timed, self._in_hours)(shift), _gap(solution))
            keep = heapq.heappush if len(self._costliest) < ALL else heapq.heapreplace
            keep(self._costliest, (*rank, row))

    def _about_one(self, solution: Document) -> list[str]:
        name = harmless(solution.get("name") or "Result")
        if solution["cost"] is None:
            return [harmless(f"{name}: {_why_not(solution)}")]
        lines = [
            f"{name}: {_STATUS_WORDS[solution['status']]}, target {solution['target']}{_aims(solution)}",
            *self.totals(),
        ]
        if (point := solution.get("point")) is not None:
            where = f"({point[0]}, {point[1]})" if isinstance(point, list) else point
            if isinstance(point, str):
                day, [time] = brief_times([point])
                where = f"{day} {time}".lstrip()
            members = f", shared by {len(solution['members']):,}" if "members" in solution else ""
            lines.append(f"Gathering point: {where}{members}")
        return [*lines, *placement(solution)]

    def totals(self) -> list[str]:
        measure = measure_of(self._timed == {True}, self._in_hours)
        shapes = counted(self._shapes, min(self._nouns) if len(self._nouns) == 1 else "interval")
        lines = [f"Total shift: {measure(self._shift)}", f"Moved: {self._moved:,} of {shapes}"]
        if self._pauses:
            lines[0] += " of open time"
        if self._largest:
            lines[-1] += f", the farthest by {measure(self._largest)}"
        if self._objectives == {"moved"}:
            lines.reverse()
        if self._replaced:
            lines.append(f"With another resource: {self._replaced:,}")
        if self._dropped:
            lines.append(
                harmless(f"Left out: {self._dropped:,} ({some_named(self._left_out, self._dropped)})")
            )
        measure = self._cost_measure()
        if not isclose(self._cost, self._moved if self._objectives == {"moved"} else self._shift):
            lines.append(f"Cost, by the weights and objective: {measure(self._cost)}")
        if self.tally["feasible"] and self._dropped and not self._lower_bound:
            lines.append("Less may have to be left out. A longer --time-limit may show that.")
        elif self.tally["feasible"]:
            gap = _percent(self._cost, self._lower_bound)
            lines.append(
                f"Gap: {gap}; the best possible cost is at least {measure(self._lower_bound)}. "
                "A longer --time-limit may narrow it."
            )
        if self._before_zero:
            lines.append(
                f"Before 0:00: {counted(self._before_zero, 'start')}. To prevent that, give --bounds 0:00,"
            )
        return lines

    def _cost_measure(self) -> Callable[[float], str]:
        """A count, or seconds squared, is no duration."""
        timed = self._timed == {True}
        if timed and self._objectives == {"squared"}:
            return lambda cost: f"{number(cost)} s\N{SUPERSCRIPT TWO}"
        return measure_of(timed and self._objectives <= {"total", "max"}, self._in_hours)

    def _instances(self) -> list[str]:
        whole = self.tally["optimal"] + self.tally["feasible"] <= ALL
        kept = sorted(self._costliest, key=lambda k: -k[1]) if whole else heapq.nlargest(FEW, self._costliest)
        header = ("instance", "status", "moved", "shift", "gap" if self.tally["feasible"] else "")
        lines = table(header, [row for _, _, row in kept], "<<>>>")
        return lines if whole else [f"The {FEW} costliest:", *lines]


def headline(tally: Counter[str]) -> str:
    """Such as `93 instances: all optimal`, from counts by status and by the state of unsolved jobs."""
    present = {_STATUS_WORDS.get(word, word): tally[word] for word in (*_STATUS_WORDS, *tally) if tally[word]}
    total = counted(tally.total(), "instance")
    if len(present) == 1:
        return f"{total}: {'all ' if tally.total() > 1 else ''}{next(iter(present))}"
    return f"{total}: {', '.join(f'{amount:,} {word}' for word, amount in present.items()) or 'no results'}"


def describe_cost(solution: Document) -> list[str]:
    """One solution's totals and gap, or why it has no placement."""
    if solution["cost"] is None:
        return [harmless(_why_not(solution))]
    summary = Summary()
    summary.add(solution)
    return summary.totals()


def _objective(solution: Document, distances: Sequence[float]) -> str:
    """Solutions of early releases do not name theirs."""
    cost, plain = solution["cost"], isclose(solution["cost"], sum(distances))
    squared = "objective" not in solution and not plain and isclose(cost, sum(far * far for far in distances))
    return "squared" if squared else solution.get("objective", "total")


def _aims(solution: Document) -> str:
    """What was kept small, where that is more than the total shift."""
    aims = [_AIMS.get(solution.get("objective", "total"), "")]
    if solution.get("then") is not None and solution["second"]:
        aims.append(_AIMS.get(solution["second"], ""))
    return "" if aims == [_AIMS["total"]] else f", {', then '.join(aims)}"


def _why_not(solution: Document) -> str:
    return f"{solution['status']}: {solution.get('reason') or 'time ran out; try a longer --time-limit'}"


def _gap(solution: Document) -> str:
    return (
        _percent(solution["cost"], solution["lower_bound"] or 0) if solution["status"] == "feasible" else ""
    )


def _percent(cost: float, lower_bound: float) -> str:
    share = 100 * (cost - lower_bound) / cost if cost else 0.0
    return "under 0.1%" if 0 < share < 0.1 else f"{share:.1f}%"


def _noun(solution: Document) -> str:
    if "x" in solution:
        return "box"
    return "arc" if solution["period"] else "interval"
