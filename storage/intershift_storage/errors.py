"""What can go wrong in the service, apart from a bad instance."""

from intershift.errors import IntershiftError


class CannotStart(IntershiftError):
    """A setting, the address or the database's schema keeps a process from starting."""


class DatabaseUnavailable(IntershiftError):
    """The database is away, busy or full. Trying again later may work."""


class DatabaseFull(DatabaseUnavailable):
    """The database has no room to grow. Deleting still works."""


class SchemaChanged(DatabaseUnavailable):
    """The database has been migrated since this process started, so the process must stop."""


class Forbidden(IntershiftError):
    """The key's role or its cap on priority does not allow the request."""


class NotFound(IntershiftError):
    """No job, batch or schedule goes by that id or name."""


class Conflict(IntershiftError):
    """The request does not fit the present state."""


class InvalidSchedule(IntershiftError, ValueError):
    """A cron line or a time zone cannot be used."""
