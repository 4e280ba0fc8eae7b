"""What was passed over, yet probably changes the answer. Each is a warning that names its remedy."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from intershift.arithmetic import Flags
from intershift.choices import SEPARATING
from intershift.errors import quote
from intershift.model.alternatives import stand_ins
from intershift.model.source_rows import SUBTITLES
from intershift.model.ties import linked
from intershift.tables.account import called, reference, rows_named
from intershift.tables.advice.candidates import unread_candidates
from intershift.tables.advice.doubts import is_beside, may_be_end_dates
from intershift.tables.advice.patterns import note_nights, note_pins, note_summaries, with_skipped
from intershift.tables.advice.sharing import note_anybody, note_unread_sharing
from intershift.tables.aside import rows_where
from intershift.tables.clues.bare_times import afternoon_among, as_clock, look_like_clocks, look_like_minutes
from intershift.tables.clues.distinct import number_texts, per_row
from intershift.tables.clues.grids import GRID
from intershift.tables.clues.header_words import key_of, may_be_start, names_a_time
from intershift.tables.clues.samples import (
    FLAGS,
    SAMPLE_ROWS,
    has_value,
    holds,
    is_position,
    sample_of,
    text_at,
    text_of,
)
from intershift.tables.clues.vocabulary import SURE
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.defaults import allows_one_at_a_time
from intershift.tables.groups import Groups
from intershift.tables.sheets import looks_like_a_grid
from intershift.tables.trials import Trial, gap_of
from intershift.times.durations import DAY
from intershift.times.moments import Moments
from intershift.times.parsing import DATE, DATETIME, TIME
from intershift.times.weekdays import read_days

_CALLED_OFF = re.compile(
    r"\b(?:cancel|declin|reject|withdr[ae]w|delet|void|no.?show|storn|abge[sl]|ausgefallen|entf.llt|annul|"
    r"refus|anulad|rechaz|won.?t (?:do|fix))",
    re.IGNORECASE,
)
# The rows on which other readings are tried. One double booking is rare, so the search for it takes more.
_SAMPLE, _WIDE_SAMPLE = 500, 20_000
_TIES = {
    "uses": ("resources", "names what each row needs"),
    "demand": ("demand_column", "says how much each row takes"),
    "after": ("after_column", "names the rows that must end first"),
    "link": ("link_column", "marks rows that move together"),
    "alternatives": ("alternatives_column", "lists what may replace a row's resource"),
    "optional": ("optional_column", "says which rows may be left out"),
}
_PLANNED = re.compile("sched|plan", re.IGNORECASE)
_TITLE_CALLED_OFF = re.compile(r"\W*(?:cancell?ed|abgesagt|annul[eé]e?|cancelad[oa]) ?[]:)-]", re.IGNORECASE)


def note_cautions(table: RoleColumns, groups: Groups, defaults: Mapping[str, Any]) -> None:
    if len(table.sheet.rows) < 2:
        return
    _rows_called_off(table)
    if table.anchor == "x":
        return
    if defaults.get("target") in SEPARATING and defaults.get("period") is None:
        _try_other_readings(table, groups, defaults)
        _unread_ties(table)
    else:
        note_pins(Trial(table, groups, 0, _SAMPLE), None)
    _second_starts(table)
    if table.options.positions is None:
        _look_of_the_starts(table)
    _unread_dates(table, groups)
    _whole_days_among_times(table)
    _rows_that_are_more(table)
    # A grid passes for a table if one column gives all the positions, as one of ranges does.
    if (
        table.roles.get("end", table.roles[table.anchor]) == table.roles[table.anchor]
        and not table.layout.spoken
        and looks_like_a_grid(table.sheet)
    ):
        table.account.warn(GRID)


def _try_other_readings(table: RoleColumns, groups: Groups, defaults: Mapping[str, Any]) -> None:
    # Where several rows may lie at once, an overlap is no clash, and proves nothing.
    exclusive = allows_one_at_a_time(defaults) and "demand" not in table.roles
    columns = unread_candidates(table, by_data=exclusive)
    size = max(_SAMPLE, len(table.sheet.rows) // 500)
    if (table.layout.resources or table.layout.groups) and any(columns.values()):
        size = _WIDE_SAMPLE
    may_clash = _pinned_or_led(table) if defaults.get("fixed_clashes") == "keep" else None
    trial = Trial(table, groups, gap_of(table, defaults), size, may_clash)
    needs = note_unread_sharing(trial, columns, exclusive=exclusive)
    if exclusive:
        others = stand_ins(list(table.columns.get("alternatives", ())), defaults.get("interchangeable"))
        replaced = [name for cell in table.columns.get("alternatives", ()) for name in cell or ()]
        note_anybody(trial, {*(defaults.get("capacities") or ()), *others, *replaced})
    note_pins(trial, needs if exclusive else None)
    if table.sheet.style.source not in ("ics", *SUBTITLES):
        note_summaries(trial, needs)
        note_nights(trial, needs)
    if not defaults.get("separations"):
        _rows_without_length(trial)


def _pinned_or_led(table: RoleColumns) -> Flags:
    """The pins, and all but the first row of each link. Clashes that are kept show no misreading."""
    count = len(table.sheet.rows)
    is_led = linked(table.columns["link"].tolist()) != np.arange(count) if "link" in table.columns else False
    return np.asarray(table.columns.get("fixed", np.zeros(count, np.bool_)) | is_led)


def _unread_ties(table: RoleColumns) -> None:
    header = table.sheet.header
    for index in table.layout.unspoken(*_TIES):
        meaning = table.layout.meanings[index]
        texts = [text for cell in sample_of(table.sheet.columns[index]) if has_value(text := text_of(cell))]
        if meaning in table.roles or not texts or (meaning == "uses" and table.layout.resources):
            continue
        if meaning == "link" and (len(set(texts)) == len(texts) or any("/" in text for text in texts)):
            continue
        if meaning == "demand" and (set(texts) == {"1"} or not all(map(is_position, texts))):
            continue
        if meaning == "alternatives" and (not table.layout.resources or table.layout.swapped):
            continue
        if meaning == "optional" and {FLAGS.get(text.lower()) for text in texts} - {False} != {True}:
            continue
        option, effect = _TIES[meaning]
        table.account.advise(
            f"{called(header, index)} is not read; if it {effect}, give",
            **{option: reference(header, index)},
        )
    if not (table.layout.days and table.timed):
        return
    if (late := table.spans()[1] > DAY + table.sheet.style.day_starts).any():
        rows = rows_named(table.sheet.rows[late], 5)
        table.account.warn(f"past midnight, {rows} will not be kept from the next day's rows")


def _rows_called_off(table: RoleColumns) -> None:
    sheet = table.sheet
    for index in table.layout.unspoken("status", "cancelled", "active"):
        texts, codes = number_texts(sheet.columns[index])
        off = [_is_called_off(text, table.layout.meanings[index]) for text in texts]
        if values := [text for text, found in zip(texts, off, strict=True) if found][:10]:
            rows = rows_named(sheet.rows[np.array(off)[codes]], 5)
            text = f"{called(sheet.header, index)} is {quote(values[0])} in {rows}, which others still avoid"
            conditions = [f"{reference(sheet.header, index)}={value}" for value in values]
            table.account.advise(f"{text}; to set such rows aside, give", where_not=conditions)
    titles = table.roles.get("label", table.roles.get("id"))
    if titles is None or not table.layout.unspoken("all_day", "show_as"):
        return
    if len(found := np.flatnonzero(rows_where(sheet, titles, _TITLE_CALLED_OFF.match))):
        rows = rows_named(sheet.rows[found], 5)
        text = f"{called(sheet.header, titles)} says that {rows} will not take place"
        table.account.advise(f"{text}; to leave that out, give", skip_rows=with_skipped(table, found))


def _is_called_off(text: str, meaning: str) -> bool:
    if meaning == "status":
        return bool(_CALLED_OFF.search(text))
    return has_value(text) and FLAGS.get(text.lower()) is (meaning == "cancelled")


def _rows_without_length(trial: Trial) -> None:
    """A timetable of buses gives the same minute for arriving and for leaving."""
    table, (begin, end) = trial.table, trial.times
    said = table.options.length is not None or table.options.ends is not None
    if not said and not (begin < end).any() and np.equal(*table.spans()).all():
        table.account.warn("every row ends when it starts, so none can overlap; give a --gap or a --length")


def _second_starts(table: RoleColumns) -> None:
    """Beside a plain start only another start is a rival. Beside a guess, any column of times is."""
    if table.anchor != "start" or table.options.start_column is not None:
        return
    header, own = table.sheet.header, table.header("start")
    sure = key_of(own) in (*SURE["start"], *SURE["date"]) or may_be_start(own)
    # It is the plan that can still be moved, and not what happened.
    for index in sorted(table.unread, key=lambda index: not _PLANNED.search(header[index])):
        if may_be_start(header[index], answers=True) or (not sure and names_a_time(header[index])):
            cells = list(filter(has_value, sample_of(table.sheet.columns[index])))
            if cells and all(map(is_position, cells)) and cells != sample_of(table.raw("start")):
                options = {"start_column": reference(header, index)}
                if table.timed and all(as_clock(text_of(cell)) is not None for cell in cells):
                    options["positions"] = "times"
                starts = called(header, table.roles["start"])
                text = f"the starts are from {starts}, but {called(header, index)} may hold them; if so, give"
                table.account.advise(text, **options)
                return


def _look_of_the_starts(table: RoleColumns) -> None:
    start, lengths = table.columns["start"], table.columns.get("length")
    column = called(table.sheet.header, table.roles[table.anchor])
    # Cells that hold both a date and a time leave no doubt about their spelling.
    if not table.timed or table.sheet.style.date_like is not None or start.kind[0] <= TIME:
        _spelling_of_the_starts(table, column)
    if table.timed and "end" not in table.columns and _are_hours_without_starts(start, lengths):
        table.account.warn(
            f"{column} has dates but no start times, so every row starts at midnight and the overlaps "
            "may not be real; add the times, and name their column with --start-column"
        )


def _spelling_of_the_starts(table: RoleColumns, column: str) -> None:
    # A column of typed dates has no spelling to go by.
    columns = (table.raw(role) for role in (table.anchor, "end") if role in table.roles)
    cells = (cell for each in columns if each.dtype.kind != "M" for cell in sample_of(each))
    texts = list(filter(has_value, map(text_of, cells)))
    if not table.timed:
        beside_days = "day" in table.layout.meanings.values()
        if look_like_clocks(texts, table.header(table.anchor), beside_days=beside_days):
            text = f"{column} is read as plain numbers; if {texts[0]} is hours and minutes, give"
            bare = "length" in table.columns and "end" not in table.columns and not table.options.length_unit
            table.account.advise(text, positions="times", **({"length_unit": "min"} if bare else {}))
    elif table.columns["start"].kind.max() == TIME and _may_be_minutes(table, texts):
        text = f"{column} is read as hours and minutes; if it is minutes and seconds, give"
        table.account.advise(text, positions="minutes")
    elif early := afternoon_among(texts):
        table.account.warn(f"{column} has no AM or PM, so {early} counts as at night; if it is not, add PM")


def _may_be_minutes(table: RoleColumns, texts: list[str]) -> bool:
    """What is known to last many minutes is not placed by the second."""
    lengths = table.columns.get("length")
    long = lengths is not None and "end" not in table.roles and (lengths >= np.timedelta64(5, "m")).any()
    known = long and (table.options.length or ":" not in text_at(table.raw("length"), 0))
    return table.sheet.style.source not in SUBTITLES and not known and look_like_minutes(texts)


def _are_hours_without_starts(start: Moments, lengths: Any) -> bool:
    if lengths is None or start.kind.max() <= TIME:
        return False
    return not (start.wall % DAY).any() and (lengths < np.timedelta64(1, "D")).any()


def _unread_dates(table: RoleColumns, groups: Groups) -> None:
    if not table.timed:
        return
    sheet, clock_only = table.sheet, table.columns["start"].kind.max() == TIME
    if not clock_only and sheet.style.date_like is None:
        return
    for index in table.unread:
        column, name = reference(sheet.header, index), called(sheet.header, index)
        if may_be_end_dates(table, index, least_equal=0 if is_beside(table, index, "end") else 0.5):
            table.account.advise(
                f"{name} is not read; if it holds the dates of the ends, give", end_date_column=column
            )
        elif clock_only and holds(sample_of(sheet.columns[index]), DATE, DATETIME):
            if groups.differing(per_row(sheet.columns[index], lambda text: text[:10], np.str_)) is None:
                continue
            if table.layout.days:
                text = f"the dates in {name} differ, yet all rows count as meeting in the same weeks"
                table.account.advise(
                    f"{text}; if those never overlap, give",
                    group_by=reference(sheet.header, *table.layout.groups, index),
                )
            else:
                table.account.advise(
                    f"all rows count as one day; if {name} holds their dates, give", date_column=column
                )
            return


def _whole_days_among_times(table: RoleColumns) -> None:
    start, end = table.columns["start"], table.columns.get("end")
    # A calendar has such a column in any case, but some programs write a whole day with its hours.
    marked = "all_day" in table.layout.meanings.values() and table.sheet.style.source != "ics"
    if not table.timed or end is None or marked:
        return
    if (end.wall % DAY).all():
        return
    whole = (start.kind >= DATE) & (start.wall % DAY == 0)
    if 0 < 2 * whole.sum() <= len(whole):
        whole &= (end.kind >= DATE) & (end.wall % DAY == 0) & (end.wall > start.wall)
        if len(found := np.flatnonzero(whole & ~table.columns.get("fixed", np.False_))):
            rows = rows_named(table.sheet.rows[found], 5)
            text = f"whole days, in {rows}, move and take time as the other rows do"
            table.account.advise(
                f"{text}; if they are all-day events, give", skip_rows=with_skipped(table, found)
            )


def _rows_that_are_more(table: RoleColumns) -> None:
    """Warn of rows that stand for several meetings."""
    sheet, layout = table.sheet, table.layout
    for index in layout.unspoken("recurrence"):
        if (rows := rows_where(sheet, index, lambda text: FLAGS.get(text, True))).any():
            text = f"{called(sheet.header, index)} makes {rows_named(sheet.rows[rows], 5)} recur"
            table.account.warn(
                f"{text}, but only the times listed count; export each occurrence, or an .ics file"
            )
    for index in layout.groups:
        if layout.meanings.get(index) == "day" and not layout.days:
            days = {
                read_days(text)
                for text in number_texts(sheet.columns[index])[0][:SAMPLE_ROWS]
                if not text.isdigit()
            }
            if any(one != other and one & other for one in days - {-1} for other in days - {-1}):
                text = f"groups by {called(sheet.header, index)} share days but are solved apart"
                table.account.advise(
                    f"{text}; in place of grouping by it, give",
                    days_column=reference(sheet.header, index),
                )
