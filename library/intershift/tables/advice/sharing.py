"""Find the columns that say what rows share, such as rooms and people, but that were not asked for.

Such a column shows in the data: rows that overlap have the same value far less often than any two rows do.
A header that is known to name a room or a person only lowers the burden of that proof. All advice is tried
first, so that it neither hides clashes nor puts all rows in single file.
"""

from itertools import combinations, pairwise

import numpy as np

from intershift.arithmetic import Ints
from intershift.errors import quote
from intershift.tables.account import called, reference, rows_named
from intershift.tables.advice.candidates import FEW_ROWS, Candidate, candidates_in, holds_names, may_explain
from intershift.tables.advice.evidence import Evidence, beats_shuffling
from intershift.tables.clues.distinct import joint_codes
from intershift.tables.clues.header_words import key_of
from intershift.tables.clues.samples import holds, sample_of
from intershift.tables.clues.vocabulary import ANYBODY, RESOURCES
from intershift.tables.columns.resources import listed
from intershift.tables.trials import Needs, Trial
from intershift.times.parsing import DATE
from intershift.wording import counted

# A name that stands for anybody must clash in so many rows, before its data alone give it away.
_FEWEST_OF_ANYBODY = 6
_MOST_PAIRED = 6
_PLACES = ("place", "resource")


def note_unread_sharing(trial: Trial, columns: dict[int, str | None], *, exclusive: bool) -> Needs:
    """Warn of such columns, and return what the rows would need once the advice is followed.

    `exclusive` says that any two rows which compete and overlap are a clash.
    """
    if not columns:
        return trial.as_read
    layout = trial.table.layout
    named = [index for index in layout.groups if not _is_a_period(trial, index)]
    scope = _codes(trial, [*(index for index in layout.groups if index not in named), *layout.days])
    together = Needs.of_codes(scope)
    readings = [(together, trial.clashes(together)), (trial.as_read, trial.clashes_as_read)]
    readings = [(needs, clashes) for needs, clashes in readings if clashes > 1]
    worth = {index: known for index, known in columns.items() if known or may_explain(trial, index, readings)}
    candidates = candidates_in(trial, worth)
    if not (candidates or trial.most_rows_clash):
        return trial.as_read
    if not _is_parted(trial, named, scope):
        needs = _advise_parting(trial, candidates, len(columns), exclusive=exclusive)
        return needs or _advise_a_pair(trial, [index for index in columns if not columns[index]])
    for candidate in candidates:
        if not _advise_a_finer_split(trial, candidate, scope):
            _advise_another_resource(trial, candidate, named, scope)
    return trial.as_read


def note_anybody(trial: Trial, known: set[str]) -> None:
    """Warn of one name that causes nearly all clashes, as `to be confirmed` does in any language.

    The options have said something of the `known` names, so those are real resources.
    """
    if trial.uses is None or trial.table.layout.days:
        return
    needs, names = trial.uses
    if not trial.clashes_as_read or len(names) <= FEW_ROWS:
        return
    overlaps = trial.overlaps(trial.as_read)
    worst = int(np.bincount(needs.thing, overlaps).argmax())
    own, name = overlaps[needs.thing == worst], names[worst]
    if name in known or name.casefold() in ANYBODY:
        return
    if np.count_nonzero(own) >= max(_FEWEST_OF_ANYBODY, len(own) / 2) and own.sum() >= 0.8 * overlaps.sum():
        amounts = [f"{name}={len(trial.table.sheet.rows)}"]
        trial.table.account.advise(
            f"{_in_the_sample(trial)}{own.sum() // 2:,} of {overlaps.sum() // 2:,} clashes are over "
            f"{quote(name)}, which serves one row at a time; if it can serve any number, give",
            capacities=amounts,
        )


def _is_a_period(trial: Trial, index: int) -> bool:
    """Whether a column of groups tells days or whole problems apart, which share nothing."""
    table = trial.table
    if table.layout.meanings.get(index) in ("day", "period", "zone") or index == table.roles.get("date"):
        return True
    first_cells = sample_of(table.sheet.columns[index][:5])
    return key_of(table.sheet.header[index]) == "instance" or holds(first_cells, DATE)


def _codes(trial: Trial, columns: list[int]) -> Ints:
    codes = np.zeros(len(trial), np.int64)
    for index in columns:
        codes = joint_codes(codes, trial.texts(index)[1])
    return codes


def _is_parted(trial: Trial, named: list[int], scope: Ints) -> bool:
    """Whether a room or a person has been named already.

    Groups count as such if they run side by side, each with few clashes.
    """
    layout = trial.table.layout
    if layout.resources or any(layout.meanings.get(index) in RESOURCES for index in named):
        return True
    if not named or trial.most_rows_clash:
        return False
    return trial.clashes(Needs.of_codes(scope)) > trial.clashes_as_read


def _advise_parting(
    trial: Trial, candidates: list[Candidate], columns_tried: int, *, exclusive: bool
) -> Needs | None:
    """All rows compete so far. Advise the column that explains most clashes, and any that add to it."""
    scope = joint_codes(trial.groups, _codes(trial, trial.table.layout.days))
    before = Needs.of_codes(scope)
    clashes = trial.clashes(before)
    found = []
    for candidate in candidates:
        after = candidate.needs.within(scope)
        evidence = Evidence.of(trial, before, after, clashes)
        if candidate.meaning in RESOURCES:
            varies = before.within(_codes(trial, candidate.columns)).pairs != before.pairs
            is_likely = varies and _tells_rows_apart(candidate, evidence)
        else:
            is_likely = _is_plausible(candidate, evidence, scope, columns_tried)
        if is_likely:
            found.append((candidate, evidence))
    if not found:
        return None
    found.sort(key=lambda each: (each[0].meaning not in _PLACES and not each[1].is_shown, -each[1].surprise))
    (first, evidence), *others = found
    chosen = [first]
    for candidate, own in others:
        if not _is_a_resource(candidate, own) or _belies_its_header(candidate, own, evidence.left):
            continue
        if not candidate.puts_in_single_file(scope) and not _adds_nothing(candidate, chosen):
            chosen.append(candidate)
    _warn_of_parting(trial, chosen, evidence if exclusive else None)
    return first.needs.within(scope)


def _advise_a_pair(trial: Trial, columns: list[int]) -> Needs:
    """In a full timetable neither the days nor the classes explain the clashes, but both together do."""
    table, before = trial.table, trial.as_read
    names = [index for index in columns if trial.most_rows_clash and holds_names(trial, index)]
    for pair in combinations(names[:_MOST_PAIRED], 2):
        after = before.within(_codes(trial, list(pair)))
        evidence = Evidence.of(trial, before, after, trial.clashes_as_read)
        if evidence.leaves_no_doubt:
            both = " and ".join(called(table.sheet.header, index) for index in pair)
            text = f"{both} are not read, yet {_in_numbers(trial, evidence, 'those')}"
            table.account.advise(
                f"{text}; if such rows never compete, give",
                group_by=reference(table.sheet.header, *table.layout.groups, *pair),
            )
            return after
    return before


def _is_plausible(candidate: Candidate, evidence: Evidence, scope: Ints, columns_tried: int) -> bool:
    """Whether the data speaks for a column whose header says nothing.

    Any column may part a handful of rows by chance. There the times themselves must look like rooms that are
    all in use: every row but the last runs beside another, and half the time there are as many rows as names.
    """
    trial = candidate.trial
    if evidence.is_shown:
        return True
    if not evidence.most_vanish or not trial.most_rows_clash:
        return False
    # Two columns that draw on the same names, as home and away teams do, are no accident.
    if len(candidate.columns) > 1 or beats_shuffling(trial, candidate.needs, scope, columns_tried):
        return True
    all_in_use = trial.share_of_time_with(len(candidate.counts)) >= 0.5
    side_by_side = np.delete(trial.clashing(trial.as_read), trial.times[0].argmax()).all()
    return bool(all_in_use and side_by_side and 4 * evidence.left <= evidence.clashes)


def _tells_rows_apart(candidate: Candidate, evidence: Evidence) -> bool:
    """Whether a column of rooms or people is worth advising.

    Places always are. People are if they come again and part some clashes, unless one is in every row.
    """
    if len(candidate.counts) < 2:
        return False
    if candidate.meaning in _PLACES:
        return True
    helps = evidence.clashes > 0 and (2 * evidence.left <= evidence.clashes or evidence.left <= 1)
    return bool(candidate.counts.max() > 1) and not candidate.is_in_every_row and helps


def _is_a_resource(candidate: Candidate, evidence: Evidence) -> bool:
    """A further resource adds clashes, so an unknown header needs data that leaves no doubt."""
    return candidate.meaning in RESOURCES or evidence.leaves_no_doubt


def _belies_its_header(candidate: Candidate, evidence: Evidence, clashes: int) -> bool:
    """A plan with few other `clashes` would not book its rooms twice as often as chance does."""
    by_chance = evidence.by_chance > FEW_ROWS and not evidence.most_vanish
    return candidate.meaning == "place" and by_chance and evidence.left > 2 * (clashes + 1)


def _adds_nothing(candidate: Candidate, chosen: list[Candidate]) -> bool:
    """Rows that share a room's id share its name too, so one of those columns is enough."""
    needs = candidate.needs
    for earlier in chosen:
        # Rows with an empty cell share nothing.
        filled = np.array(list(map(bool, earlier.cells)))[earlier.codes]
        codes = np.where(filled, earlier.codes, len(earlier.cells) + np.arange(len(filled)))
        if needs.pairs and needs.within(codes).pairs == needs.pairs:
            return True
        if not needs.pairs and candidate.meaning == earlier.meaning:
            return True
    return False


def _warn_of_parting(trial: Trial, chosen: list[Candidate], evidence: Evidence | None) -> None:
    table, first = trial.table, chosen[0]
    layout, header = table.layout, table.sheet.header
    name, (one, other) = called(header, first.columns[0]), first.named[1][:2]
    text = f"{name} is not read, so {quote(one)} and {quote(other)} count as one"
    if evidence is not None and evidence.left < evidence.clashes:
        text += f": {_in_numbers(trial, evidence, name)}"
    columns = [index for candidate in chosen for index in candidate.columns]
    # How many names each row has, in the whole table.
    names = sum(
        np.array([len(cell) for cell in whole.cells])[whole.codes]
        for index in columns
        for whole in listed(table, [index])
    )
    # What ties rows of different rooms together would be lost between instances.
    tied = layout.unspoken("link", "after") or table.roles.keys() & {"link", "after"}
    if len(columns) == 1 and not tied and np.all(names == 1):
        group_by = reference(header, *layout.groups, *columns)
        table.account.advise(f"{text}; to solve each by itself, give", group_by=group_by)
        return
    if without := np.count_nonzero(names == 0):
        text += f" (with none, {counted(int(without), 'row')} would then compete with nothing)"
    text += "; so that only rows that share one compete, give"
    table.account.advise(text, resources=reference(header, *columns))


def _advise_a_finer_split(trial: Trial, candidate: Candidate, scope: Ints) -> bool:
    """Two buildings may each have a room 101, and two terms the same rooms. Returns whether it warned."""
    layout, header, index = trial.table.layout, trial.table.sheet.header, candidate.columns[0]
    before, after = trial.as_read, trial.as_read.within(trial.texts(index)[1])
    if candidate.meaning == "building":
        if layout.resources or after.pairs == before.pairs:
            return False
        text = f"{called(header, index)} is not read, so rooms of one name count as one"
    elif candidate.meaning is None and trial.most_rows_clash and candidate.puts_in_single_file(scope):
        evidence = Evidence.of(trial, before, after, trial.clashes_as_read)
        if not evidence.is_shown:
            return False
        name = called(header, index)
        text = f"{name} is not read, yet {_in_numbers(trial, evidence, name)}"
    else:
        return False
    group_by = reference(header, index, *layout.groups)
    trial.table.account.advise(f"{text}; if those never compete, give", group_by=group_by)
    return True


def _advise_another_resource(trial: Trial, candidate: Candidate, named: list[int], scope: Ints) -> None:
    """Each room may be free of clashes while a speaker is in two of them at once."""
    table, needs = trial.table, candidate.needs.within(scope)
    before = Needs.of_codes(scope)
    evidence = Evidence.of(trial, before, needs, trial.clashes(before))
    if not evidence.left or not _is_a_resource(candidate, evidence):
        return
    if _belies_its_header(candidate, evidence, trial.clashes_as_read):
        return
    if candidate.puts_in_single_file(scope) or (found := _booked_twice(trial, needs)) is None:
        return
    header, (entry, other) = table.sheet.header, found
    name = candidate.named[1][candidate.needs.thing[entry]]
    rows = rows_named(sorted(table.sheet.rows[trial.rows[needs.row[[entry, other]]]]))
    # Groups become resources only if they are rooms or people. Beside resources, they may be anything.
    if table.layout.resources:
        named = [index for index in named if table.layout.meanings.get(index) in RESOURCES]
    instead = f"in place of grouping by {called(header, named[0])}, " if named else ""
    pools = [reference(header, *pool).replace(",", "+") for pool in table.layout.resources]
    resources = (
        [reference(header, index) for index in named] + pools + [reference(header, *candidate.columns)]
    )
    table.account.advise(
        f"{called(header, candidate.columns[0])} is not read, yet {quote(name)} is in {rows} at once; "
        f"to part them, {instead}give",
        resources=",".join(resources),
    )


def _booked_twice(trial: Trial, needs: Needs) -> tuple[int, int] | None:
    """Two entries that need one thing at once, and whose rows nothing else keeps apart."""
    begin, end = trial.times
    entries = np.flatnonzero(trial.overlaps(needs))
    entries = entries[np.lexsort((begin[needs.row[entries]], needs.thing[entries]))][:1000].tolist()
    read = trial.as_read
    for entry, other in pairwise(entries):
        one, two = needs.row[entry], needs.row[other]
        if needs.thing[entry] != needs.thing[other] or end[one] <= begin[two]:
            continue
        if not np.isin(read.thing[read.row == one], read.thing[read.row == two]).any():
            return entry, other
    return None


def _in_numbers(trial: Trial, evidence: Evidence, column: str) -> str:
    share = f"{evidence.clashes - evidence.left:,} of {evidence.clashes:,}"
    return f"{_in_the_sample(trial)}{share} clashes are between different values of {column}"


def _in_the_sample(trial: Trial) -> str:
    return f"in a sample of {len(trial):,} rows, " if len(trial) < len(trial.table.sheet.rows) else ""
