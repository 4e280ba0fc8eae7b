"""Lengths under `pause`. One that counts open time stays, but one that counts all time follows its ends."""

import re
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from intershift.arithmetic import plain
from intershift.errors import InvalidInstance
from intershift.files.rewriting.echoes import Echoes
from intershift.instance import Instance
from intershift.model.shapes import Intervals
from intershift.model.source_rows import Cell, to_cells
from intershift.restating import restate
from intershift.tables.clues.samples import has_value, number_in, text_of
from intershift.tables.reader import TableReader
from intershift.times.durations import SECOND, UNITS, format_duration, read_duration
from intershift.times.iso import clock_text


def spans_a_pause(instance: Instance | None) -> bool:
    """Whether some interval spans a pause where it stands. Only then do lengths show what they count."""
    if instance is None or not instance.options.pause:
        return False
    real, paused = instance.shapes, restate(instance).shapes
    assert isinstance(real, Intervals)
    assert isinstance(paused, Intervals)
    return not np.allclose(real.end - real.start, paused.end - paused.start, rtol=0, atol=1e-3)


def note_lengths(table: TableReader, shifts: Mapping[int, list[int]], echoes: Echoes) -> None:
    """Add new cells for the columns that hold the time from start to end in every row."""
    sheet, roles = table.sheet, table.layout.roles
    if "end" not in roles:
        return
    start, end = table.spans()
    olds = dict(zip(sheet.rows.tolist(), (end - start).tolist(), strict=True))
    for column in {*table.layout.durations, roles.get("length", -1)} - {-1}:
        cells = dict(zip(olds, to_cells(sheet.columns[column]), strict=True))
        cells = {row: cell for row, cell in cells.items() if has_value(cell)}
        for unit in set(UNITS.values()):
            if all(abs(_length_in(cell, unit) - olds[row]) < SECOND for row, cell in cells.items()):
                for row in cells.keys() & shifts.keys():
                    if growth := shifts[row][1] - shifts[row][0]:
                        echoes.edits[row][column] = _like(cells[row], olds[row] + growth, unit)
                break


def _length_in(cell: Cell, unit: int) -> float:
    if (number := number_in(cell)) is not None:
        return number * unit
    with suppress(InvalidInstance):
        return read_duration(text_of(cell))
    return np.nan


def _like(old: Cell, length: float, unit: int) -> Cell:
    if number_in(old) is not None:
        number = plain(round(length / unit, 6))
        return str(number) if isinstance(old, str) else number
    if isinstance(old, dict):
        return {"time": clock_text(round(length))}
    return clock_text(round(length)) if re.search(r"\d:\d", str(old)) else format_duration(length / SECOND)
