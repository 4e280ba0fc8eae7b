"""The columns that are not read, and may say what rows share."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.model.source_rows import SUBTITLES, to_array
from intershift.tables.account import called
from intershift.tables.advice.needs import Needs, Pairs
from intershift.tables.advice.trial import Trial
from intershift.tables.clues.distinct import loosely, per_row
from intershift.tables.clues.header_words import key_of, stem_of
from intershift.tables.clues.lists import WORD
from intershift.tables.clues.samples import FLAGS, has_value, text_at
from intershift.tables.clues.vocabulary import LABELS, RESOURCES
from intershift.tables.columns.cells import RoleColumns
from intershift.tables.columns.resources import listed

_MOST_CANDIDATES = 60
_MOST_CROSSED = 6
# So few may come again in another column only, as the players of one round do.
_FEW_NAMES = 10
_KNOWN = (*RESOURCES, "building")


@dataclass
class Candidate:
    """One column, or several that draw on the same names, as home and away teams do."""

    columns: list[int]
    meaning: str | None
    """What its header is known to name, if anything."""
    needs: Needs
    """Of the rows in the sample."""
    is_crossed: bool = False
    """Whether rows share something only if they agree in both its columns."""

    @property
    def are_opponents(self) -> bool:
        """Whether it is two columns that draw on the same names, and no row has one name in both."""
        things = self.needs.things
        return len(self.columns) == len(things) == 2 and bool((things[0] != things[1]).all())


def candidates_in(trial: Trial, *, by_data: bool) -> list[Candidate]:
    """Those with a known header and, `by_data`, any others whose cells come again."""
    table = trial.table
    found: list[Candidate] = []
    for index, meaning in _unread_columns(table).items():
        if meaning is None and not (by_data and _comes_again(trial, index)):
            continue
        new = Candidate([index], meaning, needs_in(table, [index], trial.rows))
        if len(new.needs.names) < (1 if meaning else 2):
            continue
        pool = next((each for each in found if _draw_on_the_same(table, each, new)), None)
        if pool is None:
            found.append(new)
        else:
            pool.columns.append(index)
            pool.meaning = pool.meaning or meaning
            pool.needs = pool.needs.joined(new.needs)
    return found


def crossed(trial: Trial, candidates: list[Candidate]) -> Iterator[Candidate]:
    """Each two plain columns together.

    In a full timetable neither the days nor the classes explain the clashes.
    """
    plain = [each for each in candidates if len(each.needs.things) == 1 and each.needs.things.min() >= 0]
    for one, other in combinations(plain[:_MOST_CROSSED], 2):
        names = [f"{first} / {second}" for first in one.needs.names for second in other.needs.names]
        if len(names) < len(trial):
            things = one.needs.things * len(other.needs.names) + other.needs.things
            yield Candidate(sorted(one.columns + other.columns), None, Needs(names, things), is_crossed=True)


def blocks_in(table: RoleColumns) -> Iterator[tuple[str, Flags]]:
    """Each way in which the rows may be blocks, in words and by the rows that begin one."""
    sheet = table.sheet
    if sheet.style.source != "table":
        return
    if sheet.rows[-1] - sheet.rows[0] >= len(sheet.rows):
        yield "after a row that is empty or takes no part", np.diff(sheet.rows, prepend=sheet.rows[0]) > 1
    for index in table.unread[:3]:
        if has_value(text_at(sheet.columns[index], 0)) and not has_value(text_at(sheet.columns[index], 1)):
            yield (
                f"where {called(sheet.header, index)} is filled in",
                per_row(sheet.columns[index], has_value),
            )


def split_by(trial: Trial, candidate: Candidate | None) -> Pairs:
    """The reading in which rows compete only if they also share one of the candidate's names."""
    return trial.as_read if candidate is None else trial.as_read & candidate.needs.shared


def needs_in(table: RoleColumns, columns: list[int], rows: slice | Ints) -> Needs:
    """What some rows would need if the columns were resources.

    A slip such as `north` for `North` is mended.
    """
    found, spellings = None, dict[str, str]()
    for column in listed(table, columns, rows):
        cells = [[spellings.setdefault(loosely(name), name) for name in cell] for cell in column.cells]
        needs = Needs.of_cells(cells, column.codes)
        found = needs if found is None else found.joined(needs)
    assert found is not None
    return found


def _unread_columns(table: RoleColumns) -> dict[int, str | None]:
    """Each with what its header is known to name. Places come first, and unknown headers last."""
    layout, header = table.layout, table.sheet.header
    if table.sheet.style.source in SUBTITLES:  # Signs and speech have their own places on the screen.
        return {index: "place" for index in table.unread if header[index] == "Style"}
    columns = list(table.unread)
    own_id = table.roles.get("id")
    if own_id is not None and table.options.id_column is None:
        is_unread = own_id not in (*layout.spoken, *columns)
        if is_unread and key_of(header[own_id]) not in ("id", "uid", *LABELS):
            columns.append(own_id)  # Such as `Pitch ID`.
    known = [index for index in columns if layout.meanings.get(index) in _KNOWN]
    known.sort(key=lambda index: _KNOWN.index(layout.meanings[index]))
    others = [index for index in columns if index not in layout.meanings and index not in layout.durations]
    return {index: layout.meanings.get(index) for index in (known + others)[:_MOST_CANDIDATES]}


def _comes_again(trial: Trial, index: int) -> bool:
    """Whether a column has several names, and repeats some. Yes and no are no names."""
    column = trial.table.sheet.columns[index]
    if column.dtype.kind in "bmM":
        return False
    texts = set(map(str, to_array(column[trial.rows]).tolist()))
    if not 2 <= len(texts) <= max(0.9 * len(trial), _FEW_NAMES):
        return False
    return not all(text.strip().lower() in FLAGS and not text.isdigit() for text in texts)


def _draw_on_the_same(table: RoleColumns, one: Candidate, other: Candidate) -> bool:
    common = set(one.needs.names) & set(other.needs.names)
    is_a_copy = one.needs.names == other.needs.names and np.array_equal(one.needs.things, other.needs.things)
    if not common or is_a_copy or one.needs.has_one_in_every_row or other.needs.has_one_in_every_row:
        return False
    stems = {stem_of(table.sheet.header[each.columns[0]]) for each in (one, other)}
    if one.meaning and len(stems) == 1 and stems != {""}:
        return True
    # Room 1 is not speaker 1, so only words show it.
    words = sum(1 for name in common if WORD.search(name))
    return 2 * words >= min(len(one.needs.names), len(other.needs.names))
