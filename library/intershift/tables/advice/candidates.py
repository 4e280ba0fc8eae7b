"""The columns that may say what rows share, and how to weigh what the data shows of each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from intershift.arithmetic import Ints
from intershift.model.source_rows import SUBTITLES
from intershift.tables.advice.evidence import Evidence
from intershift.tables.clues.distinct import first_rows, joint_codes, loosely
from intershift.tables.clues.header_words import key_of, stem_of
from intershift.tables.clues.lists import WORD
from intershift.tables.clues.samples import FLAGS, kind_of, number_in
from intershift.tables.clues.vocabulary import LABELS, NOBODY, RESOURCES
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.columns.resources import listed
from intershift.tables.trials import Needs, Trial

_MOST_CANDIDATES = 60
_KNOWN = (*RESOURCES, "building")
#: So many rows may be booked twice in a table of any size.
FEW_ROWS = 4


@dataclass
class Candidate:
    """A column that is not read, or several that draw on the same names, as home and away teams do."""

    trial: Trial
    columns: list[int]
    meaning: str | None
    """What its header is known to name, if anything."""
    cells: list[list[str]]
    """The names in each distinct cell."""
    codes: Ints
    """Which of those each row of the sample has."""

    @cached_property
    def named(self) -> tuple[Needs, list[str]]:
        needs, names = Needs.of_names(self.cells)
        return needs.of_rows(self.codes), names

    @property
    def needs(self) -> Needs:
        return self.named[0]

    @cached_property
    def counts(self) -> Ints:
        """How many rows have each name."""
        return np.bincount(self.needs.thing)

    @property
    def is_in_every_row(self) -> bool:
        """Whether one name is always there, as its owner is in a calendar."""
        return bool(self.counts.max() == len(self.trial))

    def puts_in_single_file(self, scope: Ints) -> bool:
        """Whether, as a resource, it would make most rows clash. Then it can be in many places at once."""
        count = len(self.trial)
        # Two rows cannot show that a person is always there, but a mailbox is often shared.
        if self.is_in_every_row and (count > 2 or "@" in self.named[1][self.counts.argmax()]):
            return True
        return bool(self.trial.clashing(self.needs.within(scope)).sum() > max(FEW_ROWS, count / 2))


def unread_candidates(table: RoleColumns, *, by_data: bool) -> dict[int, str | None]:
    """The columns that may say what rows share, each with what its header is known to name."""
    layout, header = table.layout, table.sheet.header
    if table.sheet.style.source in SUBTITLES:  # Signs and speech have their own places on the screen.
        return {index: "place" for index in table.unread if header[index] == "Style"}
    columns = list(table.unread)
    own_id = table.roles.get("id")
    if (
        own_id is not None
        and table.options.id_column is None
        and own_id not in (*layout.spoken, *columns)
        and key_of(header[own_id]) not in ("id", "uid", *LABELS)
    ):
        columns.append(own_id)  # Such as `Pitch ID`.
    known = [index for index in columns if layout.meanings.get(index) in _KNOWN]
    known.sort(key=lambda index: _KNOWN.index(layout.meanings[index]))
    others = [index for index in columns if by_data and index not in (*layout.meanings, *layout.durations)]
    return {index: layout.meanings.get(index) for index in (known + others)[:_MOST_CANDIDATES]}


def candidates_in(trial: Trial, columns: dict[int, str | None]) -> list[Candidate]:
    """The columns as candidates, apart from those that name nothing in the sample."""
    return _pooled([each for index in columns if (each := _candidate(trial, index, columns[index]))])


def may_explain(trial: Trial, index: int, readings: list[tuple[Needs, int]]) -> bool:
    """Whether a column of unknown meaning is worth taking apart. Most are not, and this is quick to see.

    Its cells must be names that come again, and must do away with most clashes of one of the `readings`.
    """
    if not readings or not _comes_again(trial, index):
        return False
    texts, codes = trial.texts(index)
    blank = [code for code, text in enumerate(texts) if text.lower() in NOBODY]
    for before, clashes in readings:
        after = before.within(codes)
        after = after.among(~np.isin(codes, blank)) if blank else after
        if Evidence.of(trial, before, after, clashes).most_vanish:
            return holds_names(trial, index)
    return False


def _candidate(trial: Trial, index: int, meaning: str | None) -> Candidate | None:
    """The cells are taken apart as they would be if the advice were followed."""
    (column,) = listed(trial.table, [index], trial.rows)
    if not any(column.cells):
        return None
    # A slip such as `north` for `North` must not hide what the column is.
    spellings: dict[str, str] = {}
    cells = [
        list(dict.fromkeys(spellings.setdefault(loosely(name), name) for name in own)) for own in column.cells
    ]
    candidate = Candidate(trial, [index], meaning, cells, column.codes)
    again = candidate.counts[candidate.counts > 1]
    return candidate if meaning or (len(again) > 1 and 2 * again.sum() > len(trial)) else None


def holds_names(trial: Trial, index: int) -> bool:
    """Whether a column's cells come again, and are no measures, times or flags."""
    if not _comes_again(trial, index):
        return False
    texts = trial.texts(index)[0][:5]
    if any(kind_of(text) or (number_in(text) or 0) % 1 for text in texts):
        return False
    return not all(text.lower() in FLAGS and not text.isdigit() for text in texts)


def _comes_again(trial: Trial, index: int) -> bool:
    is_typed = trial.table.sheet.columns[index].dtype.kind in "bmM"
    return not is_typed and 2 <= len(trial.texts(index)[0]) <= len(trial) / 2 + 1


def _pooled(candidates: list[Candidate]) -> list[Candidate]:
    """Join the columns that draw on the same names, so that a team meets itself whether home or away."""
    pools: list[Candidate] = []
    for new in candidates:
        for at, pool in enumerate(pools):
            if _draw_on_the_same(pool, new):
                pools[at] = _joined(pool, new)
                break
        else:
            pools.append(new)
    return pools


def _joined(one: Candidate, other: Candidate) -> Candidate:
    codes = joint_codes(one.codes, other.codes)
    cells = [
        list(dict.fromkeys(one.cells[one.codes[row]] + other.cells[other.codes[row]]))
        for row in first_rows(codes).tolist()
    ]
    return Candidate(one.trial, one.columns + other.columns, one.meaning or other.meaning, cells, codes)


def _draw_on_the_same(one: Candidate, other: Candidate) -> bool:
    if not (common := set(one.named[1]) & set(other.named[1])):
        return False
    is_a_copy = one.cells == other.cells and np.array_equal(one.codes, other.codes)
    if one.is_in_every_row or other.is_in_every_row or is_a_copy:
        return False
    stems = {stem_of(one.trial.table.sheet.header[each.columns[0]]) for each in (one, other)}
    if one.meaning and len(stems) == 1 and stems != {""}:
        return True
    # Room 1 is not speaker 1, so only words show it.
    words = sum(1 for name in common if WORD.search(name))
    return 2 * words >= min(len(one.named[1]), len(other.named[1]))
