"""Tell a grid, such as a timetable on a wall, from a table. A grid has its times along an edge."""

from collections.abc import Sequence
from typing import Any

from intershift.tables.clues.bare_times import range_parts
from intershift.tables.clues.header_words import meaning_of
from intershift.tables.clues.lists import WORD
from intershift.tables.clues.samples import FLAGS, is_filled, is_position, kind_of, text_of
from intershift.times.weekdays import day_named

GRID = (
    "this looks like a grid, with times, days or rooms along an edge and bookings in its cells; "
    "a table needs one row for each booking, with columns such as title, room, start and end"
)
_FIRST_ROWS = 10


def is_grid(rows: Sequence[Sequence[Any]]) -> bool:
    """Whether a row near the top names times, days or rooms across its width, with bookings below them."""
    for number, row in enumerate(rows[:_FIRST_ROWS]):
        across = [column for column, cell in enumerate(row[:50]) if _may_head_a_grid(cell)]
        if len(across) < 2 or 2 * len(across) <= sum(map(is_filled, row[:50])):
            continue
        below = [
            text_of(cells[column]).strip()
            for cells in rows[number + 1 : number + 1 + _FIRST_ROWS]
            for column in across
            if column < len(cells) and is_filled(cells[column])
        ]
        # Under days or rooms, a booking may also be its hours.
        by_hours = not _is_a_time(text_of(row[across[0]]))
        bookings = sum(_may_be_a_booking(text) or bool(by_hours and range_parts(text)) for text in below)
        if 2 * bookings > len(below):
            return True
    return False


def _may_head_a_grid(cell: Any) -> bool:
    text = text_of(cell).strip()
    if _is_a_time(text):
        return True
    # `Room` heads a column of a table, and `Room A` one of a grid.
    is_a_room = meaning_of(text) == "place" and len(text.split()[-1]) <= 3 < len(text) and " " in text
    return is_a_room or (len(text) > 2 and day_named(text) is not None)


def _is_a_time(text: str) -> bool:
    return bool(range_parts(text) or kind_of(text))


def _may_be_a_booking(text: str) -> bool:
    is_mark = text.lower() in FLAGS or day_named(text) is not None
    return bool(WORD.search(text)) and not (is_mark or is_position(text) or _is_a_time(text))
