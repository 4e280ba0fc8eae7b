"""The readable account of results. It keeps totals and a few examples, so any number of them fit."""

import heapq
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from math import isclose
from typing import Any

from intershift_cli.terminal import count, harmless, number, table

#: Shown in full up to this many rows; past it, only `FEW` of them.
ALL = 20
FEW = 5

Document = Mapping[str, Any]
_INTERVAL_COLUMNS = (("start", "end"), ("shift",))
_BOX_COLUMNS = (("x", "y"), ("shift_x", "shift_y"))
_WHOLE_MINUTE = re.compile(r"(\d\d:\d\d):00(?![.\d])")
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
        self._timed: set[bool] = set()
        self._nouns: set[str] = set()
        self._shapes = self._moved = 0
        self._shift = self._largest = self._cost = self._lower_bound = 0.0

    @property
    def all_placed(self) -> bool:
        return self.tally["optimal"] + self.tally["feasible"] == self.tally.total()

    def add_failure(self, state: str) -> None:
        self.tally[state] += 1

    def add(self, solution: Document, rows: Sequence[int] | None = None) -> None:
        """`rows` are the intervals' numbers in their table, by which those without an id are named."""
        if rows is not None:
            solution = {**solution, "rows": rows}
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
            return self._about_one(self._first)
        lines = [headline(self.tally)]
        if self._costliest:
            lines += [*self.totals(), "", *self._instances()]
            lines += self._moves if self._moved <= ALL else []
        if self._problems:
            left_out = self.tally["infeasible"] + self.tally["unknown"] - len(self._problems)
            lines += ["", "No placement:", *self._problems]
            lines += [f"  and {left_out:,} more"] if left_out else []
        return lines

    def _add_placed(self, name: str, solution: Document) -> None:
        distances = _distances(solution)
        timed = _is_timed(solution)
        shift = sum(distances)
        if distances:
            self._timed.add(timed)
            self._nouns.add("box" if "x" in solution else "interval")
        self._shapes += len(distances)
        self._moved += solution["moved"]
        self._shift += shift
        self._largest = max(self._largest, solution["max_shift"])
        self._cost += solution["cost"]
        self._lower_bound += solution["lower_bound"] or 0
        if self._moved <= ALL:
            self._moves += _rows(solution, [i for i, far in enumerate(distances) if far], f"Moves in {name}")
        rank = (solution["cost"], -self.tally.total())
        if len(self._costliest) < ALL or rank > self._costliest[0][:2]:
            moved = f"{solution['moved']:,} of {len(distances):,}"
            row = (name, solution["status"], moved, _measure(timed)(shift), _gap(solution))
            keep = heapq.heappush if len(self._costliest) < ALL else heapq.heapreplace
            keep(self._costliest, (*rank, row))

    def _about_one(self, solution: Document) -> list[str]:
        name = harmless(solution.get("name") or "Result")
        if solution["cost"] is None:
            return [harmless(f"{name}: {_why_not(solution)}")]
        lines = [f"{name}: {_STATUS_WORDS[solution['status']]}, target {solution['target']}", *self.totals()]
        if (point := solution.get("point")) is not None:
            where = f"({point[0]}, {point[1]})" if isinstance(point, list) else point
            if isinstance(point, str):
                day, [time] = _brief_times([point])
                where = f"{day} {time}".lstrip()
            members = f", shared by {len(solution['members']):,}" if "members" in solution else ""
            lines.append(f"Gathering point: {where}{members}")
        return [*lines, *_placement(solution)]

    def totals(self) -> list[str]:
        measure = _measure(self._timed == {True})
        shapes = count(self._shapes, "box" if self._nouns == {"box"} else "interval")
        lines = [f"Total shift: {measure(self._shift)}", f"Moved: {self._moved:,} of {shapes}"]
        if self._moved:
            lines[-1] += f", the farthest by {measure(self._largest)}"
        if not isclose(self._cost, self._shift):
            # Weighted or squared seconds are no duration.
            measure = measure if isclose(self._cost, self._largest) else number
            lines.append(f"Cost, by the weights and objective: {measure(self._cost)}")
        if self.tally["feasible"]:
            gap = _percent(self._cost, self._lower_bound)
            lines.append(
                f"Gap: {gap}; the best possible cost is at least {measure(self._lower_bound)}. "
                "A longer --time-limit may narrow it."
            )
        return lines

    def _instances(self) -> list[str]:
        whole = self.tally["optimal"] + self.tally["feasible"] <= ALL
        kept = sorted(self._costliest, key=lambda k: -k[1]) if whole else heapq.nlargest(FEW, self._costliest)
        header = ("instance", "status", "moved", "shift", "gap" if self.tally["feasible"] else "")
        lines = table(header, [row for _, _, row in kept], "<<>>>")
        return lines if whole else [f"The {FEW} costliest:", *lines]


def headline(tally: Counter[str]) -> str:
    """Such as `93 instances: all optimal`, from counts by status and by the state of unsolved jobs."""
    present = {_STATUS_WORDS.get(word, word): tally[word] for word in (*_STATUS_WORDS, *tally) if tally[word]}
    total = count(tally.total(), "instance")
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


def _placement(solution: Document) -> list[str]:
    """Every row of a small instance, or the largest moves of a larger one."""
    distances = _distances(solution)
    if len(distances) <= ALL:
        return _rows(solution, range(len(distances)), "New positions")
    largest = heapq.nlargest(FEW, range(len(distances)), key=distances.__getitem__)
    return _rows(solution, [i for i in largest if distances[i]], "The largest moves")


def _rows(solution: Document, shown: Sequence[int], title: str) -> list[str]:
    """A blank line, a title and a table of new positions, if any are to be shown."""
    if not shown:
        return []
    places, shifts = _BOX_COLUMNS if "x" in solution else _INTERVAL_COLUMNS
    measure = _measure(_is_timed(solution))
    cells = [str(solution[column][i]) for i in shown for column in places]
    if _is_timed(solution):
        day, cells = _brief_times(cells)
        title += f", on {day}" if day else ""
    rows = [
        (
            _label(solution, i),
            *cells[2 * row : 2 * row + 2],
            *(_signed(solution[column][i], measure) for column in shifts),
        )
        for row, i in enumerate(shown)
    ]
    header = ("id", *(f"new {column}" for column in places), *shifts)
    return ["", harmless(f"{title}:"), *table(header, rows, "<" + ">" * (len(header) - 1))]


def _label(solution: Document, i: int) -> str:
    if (ids := solution.get("id")) and ids[i] is not None:
        return str(ids[i])
    return f"row {solution['rows'][i]}" if "rows" in solution else f"#{i + 1}"


def _brief_times(times: list[str]) -> tuple[str, list[str]]:
    """The day that all ISO times share, if they do, and the times without it and without idle seconds."""
    if all(map(_WHOLE_MINUTE.search, times)):
        times = [_WHOLE_MINUTE.sub(r"\1", time) for time in times]
    day = times[0][:10]
    if all(time.startswith(f"{day}T") for time in times):
        return day, [time[11:] for time in times]
    return "", [time.replace("T", " ") for time in times]


def _distances(solution: Document) -> list[float]:
    if "x" in solution:
        return [abs(x) + abs(y) for x, y in zip(solution["shift_x"], solution["shift_y"], strict=True)]
    return list(map(abs, solution["shift"]))


def _is_timed(solution: Document) -> bool:
    return bool(solution.get("start")) and isinstance(solution["start"][0], str)


def _measure(timed: bool) -> Callable[[float], str]:
    if not timed:
        return number
    from intershift.times import format_duration

    return format_duration


def _signed(shift: float, measure: Callable[[float], str]) -> str:
    return f"{'+' if shift > 0 else '-'}{measure(abs(shift))}" if shift else "0"


def _why_not(solution: Document) -> str:
    return f"{solution['status']}: {solution.get('reason') or 'time ran out; try a longer --time-limit'}"


def _gap(solution: Document) -> str:
    return (
        _percent(solution["cost"], solution["lower_bound"] or 0) if solution["status"] == "feasible" else ""
    )


def _percent(cost: float, lower_bound: float) -> str:
    share = 100 * (cost - lower_bound) / cost if cost else 0.0
    return "under 0.1%" if 0 < share < 0.1 else f"{share:.1f}%"
