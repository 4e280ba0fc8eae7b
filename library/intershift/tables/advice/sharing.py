"""Find the columns that say what rows share, such as rooms and people, but that were not asked for.

Two questions are put to each candidate, and the same `evidence` answers both. Does it explain the clashes
that there are? Then it should split the rows. Do rows that run side by side keep clear of each other in it?
Then it is a further resource. A known header only lowers the odds that the data must give.
"""

import numpy as np

from intershift.tables.advice.candidates import (
    Candidate,
    blocks_in,
    candidates_in,
    crossed,
    split_by,
)
from intershift.tables.advice.evidence import Evidence, Scales
from intershift.tables.advice.needs import Needs
from intershift.tables.advice.remedies import (
    advise_another_resource,
    advise_blocks,
    advise_groups,
    advise_parting,
)
from intershift.tables.advice.trial import Trial
from intershift.tables.clues.vocabulary import RESOURCES

# These were set with `benchmarks/advice.py`, which shows both the misses and the false alarms.
_LIKELY_ODDS, _FURTHER_ODDS, _SURE_ODDS = 5, 20, 200
_ODDS_OF_HEADERS = {"place": 100, "resource": 100, "person": 10, "class": 10}
_ODDS_OF_POOLS = 10
_WELL_USED, _NEARLY_FULL = 0.6, 0.85
_PLACES = ("place", "resource")
# So many rows may be booked twice in a table of any size.
_FEW_ROWS = 4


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
        advise_groups(trial, split)
    elif split is not None:
        advise_parting(trial, split, _further_resources(trial, candidates, split), exclusive=exclusive)
    elif is_parted:
        for candidate in _further_resources(trial, candidates, None):
            advise_another_resource(trial, candidate)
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
            advise_blocks(trial, reading, blocks, beginning, begins)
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
    for candidate in (each for each in candidates if len(each.needs.names) > 1):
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
    if candidate.meaning not in RESOURCES:
        return False
    is_alike_in_each_group = len(needs.things) == 1 and not (trial.as_read & ~needs.shared).any()
    if is_alike_in_each_group:
        return False
    if candidate.meaning in _PLACES:
        return True
    clashes, left = trial.clashes(trial.as_read), trial.clashes(split_by(trial, candidate))
    comes_again = int(np.count_nonzero(needs.things >= 0)) > len(needs.names)
    parts_most = clashes > 0 and left <= max(1, clashes / 2)
    return comes_again and parts_most and not needs.has_one_in_every_row


def _finer_split(trial: Trial, candidates: list[Candidate]) -> Candidate | None:
    """Two sites may each have a room 101, and two terms the same rooms.

    A speaker's two talks are in different rooms too. So what could be a resource must not split further.
    """
    for candidate in candidates:
        # Among resources, rooms are told apart by their buildings already.
        is_a_building = candidate.meaning == "building" and not trial.table.layout.resources
        if is_a_building and (trial.as_read & ~candidate.needs.shared).any():
            return candidate
    if not trial.most_rows_clash_as_read:
        return None
    scales = Scales(trial.overlaps & trial.as_read, trial.as_read)
    others = (each for each in candidates if each.meaning is None and _puts_in_single_file(trial, each))
    return next((each for each in others if scales.weigh(each.needs).odds > _SURE_ODDS), None)


def _further_resources(trial: Trial, candidates: list[Candidate], split: Candidate | None) -> list[Candidate]:
    """Those that would keep more rows apart, without putting all in single file."""
    reading = split_by(trial, split)
    scales = Scales(trial.real_overlaps & ~reading, reading)
    return [
        candidate
        for candidate in candidates
        if candidate is not split
        and _is_a_resource(trial, candidate, scales.weigh(candidate.needs), split)
        and not _puts_in_single_file(trial, candidate)
        and _adds_to(split, candidate)
    ]


def _is_a_resource(trial: Trial, candidate: Candidate, evidence: Evidence, split: Candidate | None) -> bool:
    """A further resource adds clashes, so an unknown header needs clear evidence."""
    is_named = candidate.meaning in RESOURCES and not trial.table.sheet.style.headless
    if is_named and candidate.meaning != "place":
        return True
    if is_named or candidate.are_opponents:
        # A plan with few other clashes would not book these twice as often as chance does.
        tolerated = max(_FEW_ROWS, 2 * trial.clashes(split_by(trial, split)))
        return evidence.odds > 1 or evidence.booked_twice <= tolerated
    if split is not None and evidence.booked_twice:
        return False  # It gets its own warning after the split, with a clash by which to judge it.
    return evidence.odds > _FURTHER_ODDS and evidence.is_rarely_booked_twice


def _puts_in_single_file(trial: Trial, candidate: Candidate) -> bool:
    """Whether it would make most rows clash as a resource. Then it can be in many places at once."""
    # Two rows cannot show that a person is always there, but a mailbox is often shared.
    if candidate.needs.has_one_in_every_row and (len(trial) > 2 or "@" in candidate.needs.names[0]):
        return True
    clashing = np.count_nonzero(trial.clashing(trial.real_overlaps & candidate.needs.shared))
    return bool(clashing > max(_FEW_ROWS, len(trial) / 2))


def _adds_to(split: Candidate | None, candidate: Candidate) -> bool:
    """Rows that share a room's id share its name too, so one of those columns is enough."""
    if split is None or (candidate.meaning == "place" and split.meaning != "place"):
        return True
    others = candidate.needs.shared.copy()
    np.fill_diagonal(others, False)
    return bool((others & ~split.needs.shared).any()) if others.any() else candidate.meaning != split.meaning
