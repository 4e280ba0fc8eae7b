"""The limits that the service sets on one instance, beyond what the library checks."""

from intershift.arithmetic import plain
from intershift.choices import DEFAULT_TIME_LIMIT
from intershift.errors import InvalidInstance
from intershift.files.json.splitting import count_listed
from intershift.instance import Instance
from intershift_storage.settings import Settings

# An instance holds a few lists beside its intervals, such as columns.
_OTHER_LISTS = 100


def refuse_huge(document: bytes, settings: Settings) -> None:
    """Refuse too long a list of intervals unparsed, since parsing takes many times the document's size."""
    most = settings.max_intervals + _OTHER_LISTS
    if len(document) <= most or document.count(b"[") + document.count(b"{") <= most:
        return
    if (count := count_listed(document)) > most:
        raise _too_many(count, settings)


def admit(instance: Instance, settings: Settings) -> Instance:
    """Refuse an instance that is past a limit. A default `time_limit` that is too long is shortened."""
    if len(instance) > settings.max_intervals:
        raise _too_many(len(instance), settings)
    options, longest = instance.options, settings.max_time_limit
    if options.time_limit > longest:
        if options.time_limit != DEFAULT_TIME_LIMIT:
            cause = f"{plain(options.time_limit)} is above the limit of {plain(longest)} seconds"
            raise InvalidInstance(f"{cause} (INTERSHIFT_MAX_TIME_LIMIT)", "time_limit")
        options.time_limit = longest
    return instance


def _too_many(count: int, settings: Settings) -> InvalidInstance:
    cause = f"{count:,} are more than the limit of {settings.max_intervals:,}"
    return InvalidInstance(f"{cause} (INTERSHIFT_MAX_INTERVALS)", "intervals")
