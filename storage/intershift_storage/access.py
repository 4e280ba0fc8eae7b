"""Whose work a caller may see and change. This is the one place where teams are kept apart.

Every `Database` carries an `Access`, and the API hands each route a database with the access of the
request's key. A query for work by id or in a list takes its condition from `sees`. A query by a name that
each team chooses for itself, of a schedule or an idempotency key, takes it from `owns`.
"""

from dataclasses import dataclass, replace
from typing import Literal

from sqlalchemy import ColumnElement, Table, true

from intershift.errors import quote
from intershift_storage.errors import Forbidden
from intershift_storage.tables import DEFAULT_TEAM

KeyRole = Literal["read", "write", "admin"]


@dataclass(frozen=True)
class Access:
    """The defaults allow everything, as the service's own roles and a service without keys need."""

    #: The team to which new work and the names in a request belong.
    team: str = DEFAULT_TEAM
    role: KeyRole = "admin"
    sees_every_team: bool = True
    max_priority: int | None = None
    #: The name of the key, for logs and refusals.
    key_name: str | None = None

    def sees(self, table: Table) -> ColumnElement[bool]:
        """Return the condition for the rows that the caller may read, and change if its role allows."""
        return true() if self.sees_every_team else self.owns(table)

    def owns(self, table: Table) -> ColumnElement[bool]:
        """Return the condition for the rows of the caller's own team."""
        return table.c.team == self.team

    def as_team(self, team: str) -> "Access":
        """Return the access of this caller within one team. Only an admin may name another than its own."""
        if team != self.team and self.role != "admin":
            raise Forbidden(
                f"the key {self.key_name!r} is of the team {self.team!r}; "
                f"only an admin's key may act for {quote(team)}"
            )
        return replace(self, team=team, sees_every_team=False)

    def check_may_write(self) -> None:
        if self.role == "read":
            raise Forbidden(f"the key {self.key_name!r} may only read; use one with the role `write`")

    def allowed_priority(self, asked: int) -> int:
        """Refuse a raised priority above the key's cap. A cap below 0 lowers the default as well."""
        if self.max_priority is not None and asked > max(self.max_priority, 0):
            raise Forbidden(
                f"priority: {asked} is above {self.max_priority}, "
                f"the most that the key {self.key_name!r} may give"
            )
        return self.capped(asked)

    def capped(self, priority: int) -> int:
        """Lower a priority that new work inherits, from a schedule or an older batch, to the key's cap."""
        return priority if self.max_priority is None else min(priority, self.max_priority)
