"""The resources and the kinds that a table has, for options that name some."""

from collections.abc import Mapping
from typing import Any

from intershift.errors import InvalidFile, nearest, quote
from intershift.model.columns import Columns
from intershift.model.naming import Names
from intershift.model.separations import listed_kinds
from intershift.model.source_rows import Sheet
from intershift.tables.clues.distinct import number_texts
from intershift.tables.clues.lists import take_apart
from intershift.tables.columns.cells import RoleColumns


def names_in(columns: Columns) -> Names:
    return Names.of(columns.get("uses"), list(columns.get("alternatives", ())), columns.get("kind"))


def note_names(table: RoleColumns, aside: Sheet | None, defaults: Mapping[str, Any]) -> None:
    """Add the table's resources and kinds to its account, with those of the rows that are set aside."""
    names = table.account.names
    names.add(names_in(table.columns))
    if defaults.get("separations"):
        _check_kinds(table, defaults)
    if aside is None:
        return
    for pool in table.layout.resources:
        texts = [text for index in pool for text in number_texts(aside.columns[index])[0]]
        names.add(Names.of([texts, *take_apart(texts, places=False)[0]], None, None))
    if "kind" in table.roles:
        names.add(Names.of(None, None, number_texts(aside.columns[table.roles["kind"]])[0]))


def _check_kinds(table: RoleColumns, defaults: Mapping[str, Any]) -> None:
    """Warn of a kind that a file of separations does not list.

    Such a file may list more kinds than the table has, so that is the only way in which a slip shows.
    """
    if "kind" not in table.roles:
        cause = "no interval has a kind; name their column with --kind-column, or leave it out"
        raise InvalidFile(cause, "separations", place="--separations")
    listed = dict.fromkeys(listed_kinds(defaults["separations"]))
    unlisted = [kind for kind in table.account.names.kinds if kind not in listed]
    if unlisted and listed.keys() & set(defaults.get("may_lack") or ()):
        place = table.place("kind", table.columns["kind"].tolist().index(unlisted[0]))
        others = f", nor are {len(unlisted) - 1:,} more," if len(unlisted) > 1 else ""
        table.account.warn(
            f"{place}: {quote(unlisted[0])} is not in the separations{others} and so keeps no distance; "
            f"{nearest(unlisted[0], listed)}"
        )
