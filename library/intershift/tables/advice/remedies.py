"""Word what `sharing` has found, with the options that would act on it."""

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.errors import quote
from intershift.tables.account import called, reference, rows_named
from intershift.tables.advice.candidates import (
    Candidate,
    needs_in,
    split_by,
)
from intershift.tables.advice.needs import Needs, Pairs
from intershift.tables.advice.trial import Trial
from intershift.tables.clues.vocabulary import RESOURCES
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.columns.resources import listed
from intershift.wording import counted

# One double booking is rare, so it is looked for in more rows than the sample has.
_SEARCHED = slice(20_000)


def advise_groups(trial: Trial, split: Candidate) -> None:
    header, groups = trial.table.sheet.header, trial.table.layout.groups
    names = " and ".join(called(header, index) for index in split.columns)
    if split.meaning == "building":
        text = f"{names} is not read, so rooms of one name count as one"
    elif split.is_crossed:
        text = f"{names} are not read, yet {_in_numbers(trial, split, 'those')}"
    else:
        text = f"{names} is not read, yet {_in_numbers(trial, split, names)}"
    group_by = reference(header, *split.columns, *groups)
    trial.table.account.advise(f"{text}; if such rows never compete, give", group_by=group_by)


def advise_parting(trial: Trial, split: Candidate, further: list[Candidate], *, exclusive: bool) -> None:
    table = trial.table
    layout, header = table.layout, table.sheet.header
    name, (one, other) = called(header, split.columns[0]), split.needs.names[:2]
    text = f"{name} is not read, so {quote(one)} and {quote(other)} count as one"
    if exclusive and trial.clashes(split_by(trial, split)) < trial.clashes(trial.as_read):
        text += f": {_in_numbers(trial, split, name)}"
    columns = [index for candidate in (split, *further) for index in candidate.columns]
    counts = _counts_of_names(table, columns[0])
    # What ties rows of different rooms together would be lost between instances.
    is_tied = layout.unspoken("link", "after") or table.roles.keys() & {"link", "after"}
    if len(columns) == 1 and not is_tied and (counts == 1).all():
        group_by = reference(header, *layout.groups, *columns)
        table.account.advise(f"{text}; to solve each by itself, give", group_by=group_by)
        return
    for index in columns[1:]:
        counts = counts if counts.all() else counts + _counts_of_names(table, index)
    if without := np.count_nonzero(counts == 0):
        text += f" (with none, {counted(int(without), 'row')} would then compete with nothing)"
    text += "; so that only rows that share one compete, give"
    table.account.advise(text, resources=reference(header, *columns))


def _counts_of_names(table: RoleColumns, index: int) -> Ints:
    """How many names each row of the whole table has in a column."""
    (column,) = listed(table, [index])
    return np.array([len(cell) for cell in column.cells])[column.codes]


def advise_another_resource(trial: Trial, candidate: Candidate) -> None:
    """Each room may be free of clashes while a speaker is in two of them at once."""
    table = trial.table
    layout, header = table.layout, table.sheet.header
    if (found := _booked_twice(trial, needs_in(table, candidate.columns, _SEARCHED))) is None:
        return
    name, positions = found
    # Groups become resources only if they are rooms or people. Beside resources, they may be anything.
    named = [index for index in layout.groups if index not in trial.periods]
    if layout.resources:
        named = [index for index in named if layout.meanings.get(index) in RESOURCES]
    instead = f"in place of grouping by {called(header, named[0])}, " if named else ""
    resources = [reference(header, index) for index in named]
    resources += [reference(header, *pool).replace(",", "+") for pool in layout.resources]
    resources.append(reference(header, *candidate.columns))
    table.account.advise(
        f"{called(header, candidate.columns[0])} is not read, yet {quote(name)} is in "
        f"{rows_named(table.sheet.rows[positions])} at once; to part them, {instead}give",
        resources=",".join(resources),
    )


def _booked_twice(trial: Trial, needs: Needs) -> tuple[str, list[int]] | None:
    """A name, and the positions of two rows that have it at once and that nothing else keeps apart."""
    groups, uses = trial.groups.codes, trial.table.columns.get("uses")
    doubles = needs.double_bookings(trial.period_codes(_SEARCHED), *trial.spans(_SEARCHED))
    for thing, one, other in zip(*(each[:1000].tolist() for each in doubles), strict=True):
        share_a_resource = uses is None or not set(uses[one]).isdisjoint(uses[other])
        if groups[one] != groups[other] or not share_a_resource:
            return needs.names[thing], sorted((one, other))
    return None


def advise_blocks(trial: Trial, reading: Pairs, blocks: Needs, beginning: str, begins: Flags) -> None:
    rows = rows_named(trial.table.sheet.rows[1:][begins[1:]], 5)
    trial.table.account.warn(
        f"{_vanishing(trial, reading, blocks)} are between blocks of rows, which begin {beginning} ({rows}); "
        "if those are days or rooms, give every row its own in a column, and name that with --group-by"
    )


def _in_numbers(trial: Trial, split: Candidate, column: str) -> str:
    return f"{_vanishing(trial, trial.as_read, split.needs)} are between different values of {column}"


def _vanishing(trial: Trial, reading: Pairs, needs: Needs) -> str:
    """How many of the clashes of a reading are between rows that need nothing alike, as in `41 of 43
    clashes`."""
    clashes, left = trial.clashes(reading), trial.clashes(reading & needs.shared)
    sample = f"in a sample of {len(trial):,} rows, " if len(trial) < len(trial.table.sheet.rows) else ""
    return f"{sample}{clashes - left:,} of {clashes:,} clashes"
