"""What a user can say about a file, each option declared here and nowhere else."""

from dataclasses import dataclass
from typing import Any

from intershift.model.declaring import declarations, option

# These bear on times wherever they are written, so an instance's document may hold them too.
TIME_OPTIONS = ("date_order", "timezone", "overnight", "day_starts")
# The columns of a timetable's rules. A table has them only if an option such as `after_column` names them.
RULE_COLUMNS = ("demand", "after", "link", "alternatives", "optional", "kind")


def _column(holds: str) -> Any:
    return option("column", None, f"The column that {holds}.")


def _text(placeholder: str, help: str, label: str = "") -> Any:
    return option("text", None, help, placeholder=placeholder, label=label)


def _choice(help: str, label: str = "", **choices: str) -> Any:
    return option("choice", None, help, choices=choices, label=label)


@dataclass(frozen=True, slots=True)
class ReadingOptions:
    """Each is a keyword of `read`, a flag of the command line and a query parameter of an upload."""

    group_by: str | None = option(
        "columns", None, "Columns, such as a room, whose values are solved apart. Separate them by commas."
    )
    resources: str | None = option(
        "columns", None, "Columns, such as room,speaker, whose cells name what each row needs for itself."
    )
    swap: str | None = option(
        "columns", None, "A column of resources, such as room, any of which will do for any row."
    )
    where: tuple[str, ...] | None = option("conditions", None, "Only such rows take part. May be repeated.")
    where_not: tuple[str, ...] | None = option("conditions", None, "Such rows take no part. May be repeated.")
    fixed_where: tuple[str, ...] | None = option(
        "conditions", None, "Such rows may not move. May be repeated."
    )
    same_name: str | None = _choice(
        "What to do with an instance whose name came before.",
        separate="Solve them apart",
        merge="Join their rows",
        replace="Keep the later one",
    )
    match_groups: str | None = _choice(
        "Whether names such as Hall and hall are one group or resource.",
        loose="Loose: one group",
        exact="Exact: two groups",
    )
    length: str | None = _text("LENGTH", "One length for every row, such as 5 or 30min.")
    start_column: str | None = _column("holds the starts")
    end_column: str | None = _column("holds the ends")
    length_column: str | None = _column("holds the lengths")
    centre_column: str | None = _column("holds the centres, in place of starts")
    date_column: str | None = _column("holds the date for times of day")
    end_date_column: str | None = _column("holds the date of the ends")
    id_column: str | None = _column("names each row")
    label_column: str | None = _column("holds the words to show for each row")
    weight_column: str | None = _column("holds the weights")
    fixed_column: str | None = _column("says which rows may not move")
    days_column: str | None = _column("lists the days on which a row meets, such as MWF")
    demand_column: str | None = _column("says how much of each resource a row takes")
    after_column: str | None = _column("lists the ids of the rows that must end first")
    link_column: str | None = _column("has one value for rows that move together")
    alternatives_column: str | None = _column("lists the resources that may replace a row's own")
    optional_column: str | None = _column("says which rows may be left out")
    kind_column: str | None = _column("holds the kinds that separations go by")
    ignore_columns: str | None = option(
        "columns", None, "Columns to pass through unread, separated by commas."
    )
    skip_rows: str | None = _text("ROWS", "Rows to leave out, by number, such as 2,40-42.")
    positions: str | None = _choice(
        "What starts such as 930, 9.30 and 1:30 are.",
        times="Times of day",
        numbers="Plain numbers",
        minutes="Minutes and seconds",
    )
    ends: str | None = _choice(
        "Whether an end date is the last day, or the day after.",
        "End dates",
        inclusive="The last day",
        exclusive="The day after",
    )
    length_unit: str | None = _choice(
        "The unit of bare lengths beside times.", s="Seconds", min="Minutes", h="Hours", d="Days"
    )
    date_order: str | None = _choice(
        "How to read 03/04/2026.", dmy="Day, month, year", mdy="Month, day, year", ymd="Year, month, day"
    )
    timezone: str | None = _text(
        "ZONE", "The zone of times without an offset, such as Europe/Berlin.", "Time zone"
    )
    overnight: bool = option("switch", False, "Read an end before its start as on the next day.")
    decimal: str | None = _choice(
        "The decimal mark.", "Decimal mark", point="Point: 1,234.5", comma="Comma: 1.234,5"
    )
    delimiter: str | None = _text("MARK", "The character between cells, or tab.")
    encoding: str | None = _text("ENCODING", "The encoding of a text file, such as cp1250.")
    sheet: str | None = _text("SHEET", "The sheet of a workbook, by name or by number from 1.")
    header: str | None = _text("none|ROW", "The row of the header, or none if the first row is data.")
    records: str | None = _text(
        "PATH", "Where the records are in XML or another tool's JSON, such as data.events."
    )
    day_starts: str | None = _text(
        "TIME", "Times of day before this, such as 06:00, belong to the night after their row's date."
    )


READING_OPTIONS = declarations(ReadingOptions)
