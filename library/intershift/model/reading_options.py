"""What a user can say about a file. Loads no other module, so that help texts can use it for free."""

from dataclasses import dataclass, field, fields
from typing import Any

DATE_ORDERS = ("dmy", "mdy", "ymd")
# These bear on times wherever they are written, so an instance's document may hold them too.
TIME_OPTIONS = ("date_order", "timezone", "overnight")


def _option(meaning: str, default: bool | None = None) -> Any:
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True, slots=True)
class ReadingOptions:
    """Each is a keyword of `read`, a flag of the command line and a query parameter of an upload."""

    group_by: str | None = _option("Columns that split a table into instances, separated by commas.")
    match_groups: str | None = _option("Whether names such as Hall and hall are one group: loose or exact.")
    length: str | None = _option("One length for every row, such as 5 or 30min.")
    start_column: str | None = _option("The column that holds the starts.")
    end_column: str | None = _option("The column that holds the ends.")
    length_column: str | None = _option("The column that holds the lengths.")
    centre_column: str | None = _option("The column that holds the centres, in place of starts.")
    date_column: str | None = _option("The column that holds the date for times of day.")
    end_date_column: str | None = _option("The column that holds the date of the ends.")
    id_column: str | None = _option("The column that names each row.")
    weight_column: str | None = _option("The column that holds the weights.")
    fixed_column: str | None = _option("The column that says which rows may not move.")
    ignore_columns: str | None = _option("Columns to pass through unread, separated by commas.")
    skip_rows: str | None = _option("Rows to leave out, by number, such as 2,40-42.")
    positions: str | None = _option("Whether starts such as 0930 and 9.30 are times or numbers.")
    length_unit: str | None = _option("The unit of bare lengths beside times: s, min, h or d.")
    date_order: str | None = _option("How to read 03/04/2026: dmy, mdy or ymd.")
    timezone: str | None = _option("The zone of times without an offset, such as Europe/Berlin.")
    overnight: bool = _option("Read an end before its start as on the next day.", False)
    decimal: str | None = _option("The decimal mark: point or comma.")
    delimiter: str | None = _option("The character between cells, or tab.")
    encoding: str | None = _option("The encoding of a text file, such as cp1250.")
    sheet: str | None = _option("The sheet of a workbook, by name or by number from 1.")


READING_OPTIONS = {option.name: option.metadata["meaning"] for option in fields(ReadingOptions)}
