"""The limits that the service sets on one instance, beyond what the library checks."""

from intershift.arithmetic import plain
from intershift.choices import DEFAULT_TIME_LIMIT
from intershift.errors import InvalidInstance
from intershift.instance import Instance
from intershift_storage.settings import Settings


def admit(instance: Instance, settings: Settings) -> Instance:
    """Refuse an instance that is past a limit. A default `time_limit` that is too long is shortened."""
    if len(instance) > settings.max_intervals:
        cause = f"{len(instance):,} are more than the limit of {settings.max_intervals:,}"
        raise InvalidInstance(f"{cause} (INTERSHIFT_MAX_INTERVALS)", "intervals")
    options, longest = instance.options, settings.max_time_limit
    if options.time_limit > longest:
        if options.time_limit != DEFAULT_TIME_LIMIT:
            cause = f"{plain(options.time_limit)} is above the limit of {plain(longest)} seconds"
            raise InvalidInstance(f"{cause} (INTERSHIFT_MAX_TIME_LIMIT)", "time_limit")
        options.time_limit = longest
    return instance
