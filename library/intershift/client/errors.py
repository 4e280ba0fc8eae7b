"""What can go wrong between a client and the service."""

from intershift.errors import IntershiftError, InvalidInstance


class ServiceError(IntershiftError):
    """The service refused a request. `status` is the HTTP status, or None if there was no answer."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class ServiceUnavailable(ServiceError):
    """The service stayed away for longer than the client was willing to retry."""


class StillRunning(IntershiftError, TimeoutError):
    """A wait timed out. The work goes on, and can be waited for again."""


class RefusedInput(InvalidInstance):
    """Bad input that the service found. Its message already names the place."""

    def __str__(self) -> str:
        return self.cause
