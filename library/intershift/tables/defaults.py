"""The options of an instance, made to fit the table that they are given for."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from intershift.arithmetic import add_decimals, plain
from intershift.choices import SEPARATING
from intershift.errors import InvalidFile, quote
from intershift.model.checking import read_seconds
from intershift.model.columns import with_gaps
from intershift.model.declaring import flag
from intershift.model.option_text import instance_defaults, options_in_minutes
from intershift.model.options import OPTIONS
from intershift.model.reading_options import ReadingOptions
from intershift.model.reading_text import reading_options
from intershift.model.source_rows import SUBTITLES
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.columns.plain_cells import may_be_clocks, needs_number
from intershift.times.durations import SECOND
from intershift.times.moments import Moments
from intershift.times.parsing import TIME

_SIZED = ("start", "centre", "end", "length", "x", "y", "width", "height")


def split_options(options: Mapping[str, Any]) -> tuple[dict[str, Any], ReadingOptions]:
    """The defaults for the instances, and how to read them."""
    return instance_defaults(options), reading_options(options)


def fitted_defaults(table: RoleColumns, given: Mapping[str, Any]) -> dict[str, Any]:
    style = table.sheet.style
    defaults = {**given, "date_order": style.date_order, "timezone": style.timezone}
    if not table.timed and len(table.sheet.rows):
        _refuse_durations(table, defaults)
    if table.options.positions == "minutes":  # The cells may have shown it, where no option said so.
        defaults = options_in_minutes(defaults)
    if style.source in SUBTITLES and defaults.get("target") == "edgeless" and not table.layout.resources:
        defaults.setdefault("order", "input")
    if any(_has_single_precision(table, role) for role in _SIZED if role in table.roles):
        defaults.setdefault("precision", "single")
    if defaults.get("period") and table.anchor != "x":
        _go_round(table, defaults["period"])
    several = defaults.get("target") in SEPARATING and not allows_one_at_a_time(defaults)
    tied = table.layout.resources or table.layout.days or "demand" in table.roles or defaults.get("period")
    table.restyle(tracks=bool(several and not tied))
    return defaults


def allows_one_at_a_time(defaults: Mapping[str, Any]) -> bool:
    """Whether the target keeps any two rows that compete apart."""
    target = defaults.get("target")
    return target == "edgeless" or (target == "k-clique-free" and defaults.get("k") == 2)


def gap_of(defaults: Mapping[str, Any]) -> float:
    """The gap in the unit of the table's `spans`."""
    gap = defaults.get("gap") or 0
    return read_seconds("gap", gap) * SECOND if isinstance(gap, str) else float(gap)


def _refuse_durations(table: RoleColumns, defaults: Mapping[str, Any]) -> None:
    for name, value in defaults.items():
        kind = OPTIONS[name].kind if name in OPTIONS else None
        if kind == "distance" and isinstance(value, str):
            raise needs_number(table, name, read_seconds(name, value))
        if (
            kind in ("range", "windows", "calendars", "position")
            and re.search(r"\d:\d\d", str(value))
            and may_be_clocks(table)
        ):
            cause = f"has times, but the starts in {quote(table.header(table.anchor))} are plain numbers"
            advice = "give --positions times if they are hours and minutes, or else write numbers"
            raise InvalidFile(f"{cause}; {advice}", name, place=flag(name))


def _has_single_precision(table: RoleColumns, role: str) -> bool:
    """The cells become 64-bit floats here, so the model cannot see where their rounding came from."""
    dtype = table.raw(role).dtype
    if getattr(dtype, "numpy_dtype", dtype) != np.float32:
        return False
    cells = table.cells(role)
    return bool((cells[np.isfinite(cells)] % 1).any())


def _go_round(table: RoleColumns, period: Any) -> None:
    """On a circle, an end before its start has passed zero: 350 to 10, or 23:00 to 01:00."""
    start, end = table.columns["start"], table.columns.get("end")
    if not table.timed:
        if isinstance(period, str):
            return
        table.restyle(period=period)
        if end is not None:
            start, end = np.array(start, np.float64), np.array(end, np.float64)
            if (wraps := (end < start) & (end >= start - period) & (np.abs(start) < 1e300)).any():
                end[wraps] = add_decimals(end[wraps], np.full(wraps.sum(), float(period)))
                table.columns["end"] = with_gaps(end, np.isnan(end))
                table.restyle(overnight=True)
    elif isinstance(period, str) and (start.kind <= TIME).all():
        seconds = read_seconds("period", period)
        table.restyle(period=plain(seconds), overnight=True)
        if end is not None:
            wraps = (end.kind == TIME) & (end.wall < start.wall)
            table.columns["end"] = Moments(end.kind, end.wall + wraps * round(seconds * SECOND), end.offset)
