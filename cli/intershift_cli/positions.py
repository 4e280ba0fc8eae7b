"""A solution's new positions as a small table for people."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from intershift.wording import in_place_of
from intershift_cli.terminal import harmless, number, table

#: Shown in full up to this many rows; past it, only `FEW` of them.
ALL = 20
FEW = 5

Document = Mapping[str, Any]
_INTERVAL_COLUMNS = (("start", "end"), ("shift",))
_BOX_COLUMNS = (("x", "y"), ("shift_x", "shift_y"))
_WHOLE_MINUTE = re.compile(r"(\d\d:\d\d):00(?![.\d])")
# A longer one, such as a calendar's, tells nobody anything beside a label.
_LONGEST_ID = 12
_LONGEST_NAME = 60
_LEFT_OUT = "left out"


def placement(solution: Document) -> list[str]:
    """Every row of a small instance. Of a larger one the moves, or only the largest if there are many."""
    distances = distances_of(solution)
    if len(distances) <= ALL:
        return moves_table(solution, range(len(distances)), "New positions")
    shown = sorted(changed(solution), key=lambda i: -distances[i])
    if len(shown) <= ALL:
        return moves_table(solution, shown, "Moves")
    return moves_table(solution, shown[:FEW], "The largest moves")


def changed(solution: Document) -> list[int]:
    """The positions of those that move, take another resource or are left out."""
    replaced, dropped = solution.get("replaced", ()), solution.get("dropped")
    return [
        i for i, far in enumerate(distances_of(solution)) if far or i in replaced or (dropped and dropped[i])
    ]


def moves_table(solution: Document, shown: Sequence[int], title: str) -> list[str]:
    """A blank line, a title and a table of new positions, if any are to be shown."""
    if not shown:
        return []
    places, shifts = _BOX_COLUMNS if "x" in solution else _INTERVAL_COLUMNS
    measure = measure_of(is_timed(solution), solution.get("in_hours", False))
    if solution.get("period"):
        solution = _within_one_turn(solution)
    if is_timed(solution) and solution.get("ends") == "inclusive":
        solution = _with_last_days(solution)
    names = _names(solution, shown)
    tracks = ["track"] if "track" in solution else []
    cells = [_position(solution[column][i]) for i in shown for column in places]
    if is_timed(solution):
        day, cells = brief_times(cells)
        title += f", on {day}" if day else ""
    rows = [
        (
            *(column[row] for column in names.values()),
            *cells[2 * row : 2 * row + 2],
            *(_signed(solution[column][i], measure) for column in shifts),
            *(str(solution[column][i]) for column in tracks),
        )
        for row, i in enumerate(shown)
    ]
    header = (*names, *(f"new {column}" for column in places), *shifts, *tracks)
    alignment = "<" * len(names) + ">" * (len(header) - len(names))
    if any(changes := [_change(solution, i) for i in shown]):
        emptied = ("-",) * (len(header) - len(names))
        rows = [
            (*(cells[: len(names)] + emptied if change == _LEFT_OUT else cells), change)
            for cells, change in zip(rows, changes, strict=True)
        ]
        header, alignment = (*header, "change"), f"{alignment}<"
    return ["", harmless(f"{title}:"), *table(header, rows, alignment)]


def _change(solution: Document, i: int) -> str:
    if "dropped" in solution and solution["dropped"][i]:
        return _LEFT_OUT
    return in_place_of(solution.get("replaced", {}).get(i, {}))


def name_of(solution: Document, i: int) -> str:
    """Its label, or else its id."""
    *_, [name] = _names(solution, [i]).values()
    return name[:_LONGEST_NAME]


def _within_one_turn(solution: Document) -> Document:
    from intershift.files.output.arcs import within_one_turn, wrapped_ends
    from intershift.solution import Solution

    arcs = within_one_turn(Solution.from_dict(solution), solution["period"])
    return {**solution, **(wrapped_ends(arcs, solution["period"]) if arcs.timed else arcs).to_dict()}


def _with_last_days(solution: Document) -> Document:
    """The ends as the table writes them, where a solution has the midnight after."""
    from intershift.files.output.time_cells import last_days
    from intershift.model.source_rows import Style
    from intershift.times.iso import from_values, to_texts

    ends = last_days(from_values(solution["start"]), from_values(solution["end"]), Style(ends="inclusive"))
    return {**solution, "end": to_texts(ends)}


def _position(value: Any) -> str:
    """Without the last digits that adding floats leaves behind."""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _names(solution: Document, shown: Sequence[int]) -> dict[str, list[str]]:
    ids = [_id(solution, i) for i in shown]
    labels = (
        [" ".join(str(solution["label"][i] or "").split()) for i in shown] if solution.get("label") else ids
    )
    if labels == ids or not any(labels):
        return {"id": ids}
    return (
        {"label": labels}
        if all(labels) and max(map(len, ids)) > _LONGEST_ID
        else {"id": ids, "label": labels}
    )


def _id(solution: Document, i: int) -> str:
    if (ids := solution.get("id")) and ids[i] is not None:
        return str(ids[i])
    if solution.get("rows") is None:
        return f"#{i + 1}"
    from intershift.model.source_rows import MERGED_ROWS

    part, row = divmod(solution["rows"][i], MERGED_ROWS)
    return f"row {row} of part {part + 1}" if part else f"row {row}"


def brief_times(times: list[str]) -> tuple[str, list[str]]:
    """The day that all ISO times share, if they do, and the times without it and without idle seconds."""
    if all(map(_WHOLE_MINUTE.search, times)):
        times = [_WHOLE_MINUTE.sub(r"\1", time) for time in times]
    day = times[0][:10]
    if all(time.startswith(f"{day}T") for time in times):
        return day, [time[11:] for time in times]
    return "", [time.replace("T", " ") for time in times]


def distances_of(solution: Document) -> list[float]:
    if "x" in solution:
        return [abs(x) + abs(y) for x, y in zip(solution["shift_x"], solution["shift_y"], strict=True)]
    return list(map(abs, solution["shift"]))


def is_timed(solution: Document) -> bool:
    return bool(solution.get("start")) and isinstance(solution["start"][0], str)


def measure_of(timed: bool, in_hours: bool = False) -> Callable[[float], str]:
    if not timed:
        return number
    from intershift.times import format_duration

    def without_days(seconds: float) -> str:
        hours, rest = divmod(seconds, 3600)
        if not hours:
            return format_duration(rest)
        return f"{hours:,.0f} h {format_duration(rest)}" if rest else f"{hours:,.0f} h"

    return without_days if in_hours else format_duration


def _signed(shift: float, measure: Callable[[float], str]) -> str:
    return f"{'+' if shift > 0 else '-'}{measure(abs(shift))}" if shift else "0"
