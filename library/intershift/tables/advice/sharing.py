"""Find the columns that say what rows share, such as rooms and people, but that were not asked for.

Two questions are put to each candidate, and the same `evidence` answers both. Does it explain the clashes
that there are? Then it should split the rows. Do rows that run side by side keep clear of each other in it?
Then it is a further resource. A known header only lowers the odds that the data must give.
"""

import numpy as np

from intershift.arithmetic import Ints
from intershift.errors import quote
from intershift.tables.account import called, reference, rows_named
from intershift.tables.advice.candidates import (
    Candidate,
    blocks_in,
    candidates_in,
    crossed,
    needs_in,
    split_by,
)
from intershift.tables.advice.evidence import Evidence, Scales
from intershift.tables.advice.needs import Needs
from intershift.tables.advice.trial import Trial
from intershift.tables.clues.vocabulary import RESOURCES
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.columns.resources import listed
from intershift.wording import counted

# These were set with `benchmarks/advice.py`, which shows both the misses and the false alarms.
_LIKELY_ODDS, _FURTHER_ODDS, _SURE_ODDS = 5, 20, 200
_ODDS_OF_HEADERS = {"place": 100, "resource": 100, "person": 10, "class": 10}
_ODDS_OF_POOLS = 10
_WELL_USED, _NEARLY_FULL = 0.6, 0.85
_PLACES = ("place", "resource")
# So many rows may be booked twice in a table of any size.
_FEW_ROWS = 4
# One double booking is rare, so it is looked for in more rows than the sample has.
_SEARCHED = slice(20_000)


def note_unread_sharing(trial: Trial, *, exclusive: bool) -> Candidate | None:
    """Warn of such columns, and return the one that should split the rows, if any.

    `exclusive` says that any two rows which compete and overlap are a clash. Otherwise the data proves
    nothing.
    """
    by_data = exclusive and bool(trial.table.unread) and bool(trial.real_overlaps.any())
    if not (candidates := candidates_in(trial, by_data=by_data)):
        return None
    is_parted = _is_parted(trial)
    split = _finer_split(trial, candidates) if is_parted else _first_split(trial, candidates)
    if split is not None and (is_parted or split.is_crossed):
        _advise_groups(trial, split)
    elif split is not None:
        _advise_parting(trial, split, _further_resources(trial, candidates, split), exclusive=exclusive)
    elif is_parted:
        for candidate in _further_resources(trial, candidates, None):
            _advise_another_resource(trial, candidate)
    return split


def note_blocks(trial: Trial, split: Candidate | None) -> None:
    """Warn if the rows come in blocks that explain the clashes, as those of several days do on one sheet."""
    reading = split_by(trial, split)
    for beginning, begins in blocks_in(trial.table):
        if not trial.most_rows_clash(reading):
            return
        codes = begins.cumsum()
        blocks = Needs.of_cells([[str(code)] for code in codes[trial.rows].tolist()])
        if Scales(trial.overlaps & reading, reading).weigh(blocks).odds > _FURTHER_ODDS:
            clashes, left = trial.clashes(reading), trial.clashes(reading & blocks.shared)
            rows = rows_named(trial.table.sheet.rows[1:][begins[1:]], 5)
            trial.table.account.warn(
                f"{_in_the_sample(trial)}{clashes - left:,} of {clashes:,} clashes are between blocks of "
                f"rows, which begin {beginning} ({rows}); if those are days or rooms, give every row its own "
                "in a column, and name that with --group-by"
            )
            return


def _is_parted(trial: Trial) -> bool:
    """Whether a room or a person has been named.

    Any groups are such if they run side by side, with few clashes.
    """
    layout = trial.table.layout
    named = [index for index in layout.groups if index not in trial.periods]
    if layout.resources or any(layout.meanings.get(index) in RESOURCES for index in named):
        return True
    if not named or trial.most_rows_clash_as_read:
        return False
    return bool((trial.real_overlaps & ~trial.as_read).any())


def _first_split(trial: Trial, candidates: list[Candidate]) -> Candidate | None:
    """All rows compete so far. Find the column that best explains their clashes, or else the two that do."""
    scales = Scales(trial.overlaps & trial.as_read, trial.as_read)
    best, best_odds = None, 0.0
    for candidate in candidates:
        evidence = scales.weigh(candidate.needs)
        # Two columns that draw on the same names are no accident.
        odds = evidence.odds * (_ODDS_OF_POOLS if len(candidate.columns) > 1 else 1)
        if _is_vouched_for(trial, candidate):
            odds = max(odds, 1) * _ODDS_OF_HEADERS[candidate.meaning or ""]
        elif odds <= _odds_needed(trial, candidate, evidence, len(candidates)):
            continue
        if odds > best_odds:
            best, best_odds = candidate, odds
    if trial.most_rows_clash(split_by(trial, best)):
        for candidate in crossed(trial, candidates):
            if (odds := scales.weigh(candidate.needs).odds) > max(best_odds, _SURE_ODDS):
                best, best_odds = candidate, odds
    return best


def _odds_needed(trial: Trial, candidate: Candidate, evidence: Evidence, rivals: int) -> float:
    """A few rows cannot give high odds. But where most of them clash, some column is likely to be missing.

    It is all the more likely if the times look like those of just so many rooms, all well used.
    """
    if not trial.most_rows_clash_as_read:
        return _SURE_ODDS
    rows_at_most = len(candidate.needs.names) / len(candidate.needs.things)
    in_use = trial.usual_load / rows_at_most
    if _NEARLY_FULL <= in_use <= 1 / _NEARLY_FULL and 2 * evidence.booked_twice <= evidence.by_chance:
        return 1
    if evidence.is_rarely_booked_twice and in_use >= _WELL_USED:
        return min(len(trial) / 2, _SURE_ODDS)
    return _LIKELY_ODDS * rivals


def _is_vouched_for(trial: Trial, candidate: Candidate) -> bool:
    """Whether its header is reason enough. People must also come again, and part most clashes."""
    needs = candidate.needs
    if candidate.meaning not in RESOURCES or len(needs.names) < 2:
        return False
    is_alike_in_each_group = len(needs.things) == 1 and not (trial.as_read & ~needs.shared).any()
    if is_alike_in_each_group:
        return False
    if candidate.meaning in _PLACES:
        return True
    clashes, left = trial.clashes(trial.as_read), trial.clashes(split_by(trial, candidate))
    comes_again = int(np.count_nonzero(needs.things >= 0)) > len(needs.names)
    return (
        comes_again
        and not candidate.needs.has_one_in_every_row
        and clashes > 0
        and left <= max(1, clashes / 2)
    )


def _finer_split(trial: Trial, candidates: list[Candidate]) -> Candidate | None:
    """Two sites may each have a room 101, and two terms the same rooms.

    A speaker's two talks are in different rooms too. So what could be a resource must not split further.
    """
    buildings = (
        [] if trial.table.layout.resources else [each for each in candidates if each.meaning == "building"]
    )
    for building in buildings:
        if (trial.as_read & ~building.needs.shared).any():
            return building
    if not trial.most_rows_clash_as_read:
        return None
    scales = Scales(trial.overlaps & trial.as_read, trial.as_read)
    others = (each for each in candidates if each.meaning is None and _puts_in_single_file(trial, each))
    return next((each for each in others if scales.weigh(each.needs).odds > _SURE_ODDS), None)


def _further_resources(trial: Trial, candidates: list[Candidate], split: Candidate | None) -> list[Candidate]:
    """Those that would keep more rows apart. That adds clashes, so an unknown header needs clear evidence."""
    reading = split_by(trial, split)
    scales = Scales(trial.real_overlaps & ~reading, reading)
    found = []
    for candidate in candidates:
        if candidate is split:
            continue
        evidence = scales.weigh(candidate.needs)
        is_named = candidate.meaning in RESOURCES and not trial.table.sheet.style.headless
        if is_named and candidate.meaning != "place":
            is_resource = True
        elif is_named or candidate.are_opponents:
            # A plan with few other clashes would not book these twice as often as chance does.
            is_resource = evidence.odds > 1 or evidence.booked_twice <= max(
                _FEW_ROWS, 2 * trial.clashes(reading)
            )
        else:
            # Beside a split, it waits if it would add clashes. Then its own warning shows one to judge it by.
            is_shown = evidence.odds > _FURTHER_ODDS and evidence.is_rarely_booked_twice
            is_resource = is_shown and (split is None or not evidence.booked_twice)
        if is_resource and not _puts_in_single_file(trial, candidate) and _adds_to(split, candidate):
            found.append(candidate)
    return found


def _puts_in_single_file(trial: Trial, candidate: Candidate) -> bool:
    """Whether it would make most rows clash as a resource. Then it can be in many places at once."""
    # Two rows cannot show that a person is always there, but a mailbox is often shared.
    if candidate.needs.has_one_in_every_row and (len(trial) > 2 or "@" in candidate.needs.names[0]):
        return True
    clashing = np.count_nonzero(trial.clashing(trial.real_overlaps & candidate.needs.shared))
    return bool(clashing > max(_FEW_ROWS, len(trial) / 2))


def _adds_to(split: Candidate | None, candidate: Candidate) -> bool:
    """Rows that share a room's id share its name too, so one of those columns is enough."""
    if split is None:
        return True
    others = candidate.needs.shared.copy()
    np.fill_diagonal(others, False)
    return bool((others & ~split.needs.shared).any()) if others.any() else candidate.meaning != split.meaning


def _advise_groups(trial: Trial, split: Candidate) -> None:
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


def _advise_parting(trial: Trial, split: Candidate, further: list[Candidate], *, exclusive: bool) -> None:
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


def _advise_another_resource(trial: Trial, candidate: Candidate) -> None:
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
        compete = groups[one] == groups[other] and (
            uses is None or not set(uses[one]).isdisjoint(uses[other])
        )
        if not compete:
            return needs.names[thing], sorted((one, other))
    return None


def _in_numbers(trial: Trial, split: Candidate, column: str) -> str:
    clashes, left = trial.clashes(trial.as_read), trial.clashes(split_by(trial, split))
    share = f"{clashes - left:,} of {clashes:,}"
    return f"{_in_the_sample(trial)}{share} clashes are between different values of {column}"


def _in_the_sample(trial: Trial) -> str:
    return f"in a sample of {len(trial):,} rows, " if len(trial) < len(trial.table.sheet.rows) else ""
