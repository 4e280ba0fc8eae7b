"""Whether the resources and the kinds that options name are there. One that is not is usually a slip.

Options that are given for several instances are held against all of them together. Each instance then lists
what it lacks by itself under `may_lack`.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from intershift.errors import InvalidInstance, nearest, quote
from intershift.model.alternatives import Alternatives, read_alternatives, stand_ins
from intershift.model.columns import read_ids, to_columns
from intershift.model.separations import listed_kinds
from intershift.model.shapes import INTERVAL_COLUMNS
from intershift.model.ties import Uses, read_uses

NAMING_OPTIONS = ("interchangeable", "hours", "away", "separations")


class Lack(NamedTuple):
    option: str
    name: str


@dataclass(slots=True)
class Names:
    """The resources and the kinds of some intervals. Each dictionary serves as an ordered set."""

    resources: dict[str, None] = field(default_factory=dict)
    """Those that are used, or that are among an interval's own alternatives."""
    kinds: dict[str, None] = field(default_factory=dict)

    @classmethod
    def of(
        cls, uses: Iterable[Uses] | None, alternatives: list[Alternatives] | None, kinds: Iterable[Any] | None
    ) -> "Names":
        names = cls(dict.fromkeys(stand_ins(alternatives, None)))
        if uses is not None:
            names.resources = dict.fromkeys(name for own in uses for name in own or ()) | names.resources
        if kinds is not None:
            names.kinds = dict.fromkeys(str(kind) for kind in kinds if kind not in (None, ""))
        return names

    @classmethod
    def in_document(cls, document: Mapping[str, Any]) -> "Names":
        columns = to_columns(document.get("intervals") or [], "intervals", INTERVAL_COLUMNS)
        return cls.of(
            read_uses(columns.get("uses", ()), "intervals.uses"),
            read_alternatives(columns.get("alternatives", ()), "intervals.alternatives"),
            read_ids(columns.get("kind", ()), "intervals.kind"),
        )

    def add(self, others: "Names") -> None:
        self.resources |= others.resources
        self.kinds |= others.kinds

    def lacks(self, options: Mapping[str, Any]) -> Iterator[Lack]:
        """Yield each name in the options that no interval has. A group of resources needs only one member."""
        for group in options.get("interchangeable") or ():
            if self.resources.keys().isdisjoint(group):
                yield Lack("interchangeable", group[0])
        known = self._with_groups(options)
        for option in ("hours", "away"):
            yield from (Lack(option, name) for name in options.get(option) or () if name not in known)
        listed = listed_kinds(options.get("separations") or {})
        yield from (Lack("separations", kind) for kind in listed if kind not in self.kinds)

    def excusing(self, options: Mapping[str, Any]) -> list[str]:
        """Return the `may_lack` that lets an instance of these intervals take the options."""
        return list(extended_may_lack(options.get("may_lack"), [lack.name for lack in self.lacks(options)]))

    def fault(self, options: Mapping[str, Any]) -> InvalidInstance | None:
        """The error for the first name that is neither there nor excused."""
        excused = set(options.get("may_lack") or ())
        for option, name in self.lacks(options):
            if name not in excused:
                return InvalidInstance(self._cause(option, name, options), option)
        return None

    def _cause(self, option: str, name: str, options: Mapping[str, Any]) -> str:
        if option == "separations":
            if not self.kinds:
                return "no interval has a kind; give kind, or --kind-column for a table, or leave it out"
            return f"no interval is of the kind {quote(name)}; {nearest(name, self.kinds)}"
        if not self.resources:
            return f"nothing uses {quote(name)}; give uses, or --resources for a table"
        known = self.resources if option == "interchangeable" else self._with_groups(options)
        return f"nothing uses {quote(name)}; {nearest(name, known)}"

    def _with_groups(self, options: Mapping[str, Any]) -> dict[str, None]:
        return self.resources | dict.fromkeys(stand_ins(None, options.get("interchangeable")))


def names_something(options: Mapping[str, Any]) -> bool:
    return any(options.get(name) for name in NAMING_OPTIONS)


def with_lacks_excused(document: dict[str, Any], shared: Mapping[str, Any], seen: Names) -> dict[str, Any]:
    """Return the document with the names that it lacks of the `shared` options listed under `may_lack`.

    It is one of several instances that were given those options. The names that it has are added to `seen`.
    """
    own = Names.in_document(document)
    seen.add(own)
    in_force = {name: shared[name] for name in NAMING_OPTIONS if shared.get(name) == document.get(name, ())}
    lacking = [lack.name for lack in own.lacks(in_force)]
    return (
        document | {"may_lack": extended_may_lack(document.get("may_lack"), lacking)} if lacking else document
    )


def extended_may_lack(given: Any, names: list[str]) -> Any:
    """Add names to a `may_lack` in any of its spellings. A malformed one stays, to be refused later."""
    if isinstance(given, str):
        given = [given]
    if not isinstance(given, list | tuple | None):
        return given
    listed = list(given or ())
    return listed + [name for name in dict.fromkeys(names) if name not in listed]
