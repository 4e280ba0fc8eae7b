"""Rows that conditions pick out: those that take no part and come back as they were, and pins."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.errors import InvalidFile, quote, suggest
from intershift.model.source_rows import Sheet, SourceRows, to_array
from intershift.tables.account import Account, called, flags, reference, rows_named
from intershift.tables.clues.distinct import loosely, number_texts, per_row
from intershift.tables.clues.lists import pieces_of
from intershift.tables.clues.samples import FLAGS, has_value, kind_of
from intershift.tables.columns.days import days_of_rows
from intershift.tables.layout import Layout
from intershift.times.parsing import DATETIME
from intershift.wording import counted

# Outlook writes 3 for free.
_FREE = {"3", "free", "transparent", "frei", "libre", "disponible"}
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_INSTANTS = {"point", "box", "milestone"}


def set_aside(sheet: Sheet, layout: Layout, account: Account) -> tuple[Sheet, Sheet | None]:
    """The rows that take part, and the others if there are any."""
    if not len(sheet.rows):
        cause = "all are skipped" if sheet.skipped else "check the export that it came from"
        account.warn(f"the table has no rows, so there is nothing to place; {cause}")
    if sheet.skipped:
        account.set_aside["skipped"] = np.array(sheet.skipped)
    idle = np.zeros(len(sheet.rows), np.bool_)
    for reason, rows in _reasons(sheet, layout, account):
        if (rows := rows & ~idle).any():
            account.set_aside[reason] = sheet.rows[rows]
            idle |= rows
            if reason == "no end":
                _warn_of_endless(sheet, layout, account, rows)
    if not idle.any():
        return sheet, None
    if idle.all():
        _warn_of_no_rows(sheet, layout, account)
    return sheet.without(np.flatnonzero(idle)), sheet.without(np.flatnonzero(~idle))


def share_out(aside: Sheet, sheet: Sheet, instance_of: Ints) -> dict[int, SourceRows]:
    """Each travels with the instance of the row above it, so that the answer keeps the order of the rows."""
    if not len(sheet.rows):
        return {0: SourceRows(aside, slice(None))}
    order = sheet.rows.argsort(kind="stable")
    owners = instance_of[order[np.maximum(sheet.rows[order].searchsorted(aside.rows) - 1, 0)]]
    by_owner = owners.argsort(kind="stable")
    found, firsts = np.unique(owners[by_owner], return_index=True)
    shares = np.split(by_owner, firsts[1:])
    return {owner: SourceRows(aside, share) for owner, share in zip(found.tolist(), shares, strict=True)}


def rows_where(sheet: Sheet, index: int, holds: Callable[[str], object]) -> Flags:
    """The rows whose cell passes a test of its text, in small letters."""
    return per_row(sheet.columns[index], lambda text: bool(holds(text.casefold())))


def rows_with(sheet: Sheet, index: int, values: list[str]) -> tuple[Flags, list[str]]:
    """The rows whose cell is or lists one of the values, and a sentence for each value that no row has."""
    texts, codes = number_texts(sheet.columns[index])
    held = [{loosely(text), *map(loosely, pieces_of(text, ";"))} for text in texts]
    wanted = set(map(loosely, values))
    misses = []
    for value in values if len(codes) else ():
        if value and not any(loosely(value) in each for each in held):
            advice = suggest(value, [text[:40] for text in texts[:20] if text] or ["''"])
            misses.append(f"no row has {quote(value)} in {called(sheet.header, index)}; {advice}")
    return np.array([not wanted.isdisjoint(each) for each in held], np.bool_)[codes], misses


def pinned_rows(sheet: Sheet, layout: Layout, account: Account) -> Flags:
    """Those that meet any condition of `fixed_where`."""
    found = [rows_with(sheet, index, values) for index, values in layout.pinning.items()]
    is_pinned = np.asarray(np.any([matches for matches, _ in found], axis=0))
    for cause in (cause for _, misses in found for cause in misses):
        if not is_pinned.any():
            raise InvalidFile(cause, "fixed_where", place="--fixed-where")
        account.warn(cause)
    account.notes.append(f"{counted(int(is_pinned.sum()), 'row')} pinned by --fixed-where")
    return is_pinned


def _reasons(sheet: Sheet, layout: Layout, account: Account) -> Iterator[tuple[str, Flags]]:
    for reason, numbers in sheet.idle.items():
        yield reason, np.isin(sheet.rows, numbers)
    yield from _by_conditions(sheet, layout, account)
    calendar = sheet.style.source == "ics"
    for index in layout.unspoken("all_day"):
        # In a table of nothing but whole days, those are the intervals.
        if not (rows := rows_where(sheet, index, FLAGS.get)).all() or calendar:
            yield "all-day", rows
    for index in layout.unspoken("show_as"):
        if not (rows := rows_where(sheet, index, _FREE.__contains__)).all() or calendar:
            yield "free", rows
    if layout.days:
        yield "no days", np.equal(days_of_rows(sheet, layout.days), 0)
    if sheet.style.source == "records" and "start" in layout.roles:
        yield from _odd_records(sheet, layout)


def _by_conditions(sheet: Sheet, layout: Layout, account: Account) -> Iterator[tuple[str, Flags]]:
    """A row must have one of the values that `where` gives for a column, and none that `where_not` does."""
    for (index, keep), values in layout.conditions.items():
        matches, misses = rows_with(sheet, index, values)
        for cause in misses:
            if keep and not matches.any():
                raise InvalidFile(cause, "where", place="--where")
            if keep or cause.endswith("?"):
                account.warn(cause)
        column = called(sheet.header, index)
        listed = " or ".join(quote(value) if value else "empty" for value in values[:3])
        yield f"{column} is {'not ' if keep else ''}{listed}", matches != keep


def _odd_records(sheet: Sheet, layout: Layout) -> Iterator[tuple[str, Flags]]:
    """Other tools list more than intervals: whole days among hours, points, shading and deleted events."""
    roles = layout.roles
    starts = to_array(sheet.columns[roles["start"]])
    started = np.array(list(map(has_value, starts)), np.bool_)
    if not started.any():
        return
    dates = np.array([isinstance(cell, str) and bool(_DATE.fullmatch(cell)) for cell in starts], np.bool_)
    if dates.any() and any(kind_of(cell) == DATETIME for cell in starts):
        yield "all-day", dates
    if "date" in roles:
        yield "all-day", ~started & rows_where(sheet, roles["date"], has_value)
    yield "no start", ~started
    for index in layout.unspoken("type"):
        yield "background", rows_where(sheet, index, lambda text: text.endswith("background"))
    ended = [rows_where(sheet, roles[role], has_value) for role in ("end", "length") if role in roles]
    if len(ended) == 2:  # A timer that still runs has a negative duration.
        ended[1] &= ~rows_where(sheet, roles["length"], lambda text: text.startswith("-"))
    if np.any(ended):
        yield "no end", ~np.any(ended, axis=0)


def _warn_of_no_rows(sheet: Sheet, layout: Layout, account: Account) -> None:
    text = f"no row takes part: all are set aside ({', '.join(account.set_aside)})"
    if "all-day" in account.set_aside and sheet.style.source == "ics":
        wanted = [f"{reference(sheet.header, index)}=yes" for index in layout.unspoken("all_day")]
        account.advise(f"{text}; if the whole days are what may move, give", where=wanted)
    else:
        account.warn(text)


def _warn_of_endless(sheet: Sheet, layout: Layout, account: Account, rows: Flags) -> None:
    for index in layout.unspoken("type"):
        rows = rows & ~rows_where(sheet, index, _INSTANTS.__contains__)
    if rows.any():
        silent = f"{reference(sheet.header, layout.roles.get('end', layout.roles.get('length', 0)))}="
        account.warn(
            f"there is no end in {rows_named(sheet.rows[rows])}, which others may therefore overlap; "
            f"add it, or give {flags(where_not=silent)} if that is meant",
            where_not=[silent],
        )
