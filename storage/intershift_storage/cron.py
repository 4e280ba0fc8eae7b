"""When a cron line is next due."""

from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

from intershift.errors import quote
from intershift_storage.errors import InvalidSchedule

_FIELDS = "minute, hour, day of month, month, day of week"
_NAMED = {"@hourly": "0 * * * *", "@daily": "0 0 * * *", "@weekly": "0 0 * * 0", "@monthly": "0 0 1 * *"}
_NAMED |= {"@midnight": "0 0 * * *", "@yearly": "0 0 1 1 *", "@annually": "0 0 1 1 *"}
_MOST_COUNTED = 1000


def next_due(cron: str, timezone: str, after: float) -> float:
    """The first due time later than `after`.

    A fixed time that a clock change skips is due when the clocks jump; one that it repeats is due once.
    """
    cron = _NAMED.get(cron.lower(), cron)
    if len(cron.split()) != 5:
        raise InvalidSchedule(
            f"cron: {quote(cron)} must have five fields ({_FIELDS}), as in '0 2 * * *', "
            "or be @hourly, @daily, @weekly or @monthly"
        )
    start = datetime.fromtimestamp(after, _zone(timezone))
    try:
        for due in CronSim(cron, start):
            # Started inside the repeated hour, cronsim offers the first pass of that hour, which is over.
            if due.timestamp() > after:
                return due.timestamp()
    except (CronSimError, ValueError) as error:
        cause = f"{str(error).lower()}; the fields are {_FIELDS}"
        raise InvalidSchedule(f"cron: {quote(cron)} cannot be used: {cause}") from None
    raise InvalidSchedule(f"cron: {quote(cron)} is never due")


def count_due(cron: str, timezone: str, after: float, until: float) -> int:
    """The due times later than `after`, up to `until`. Counting stops at a thousand."""
    count = 0
    while count < _MOST_COUNTED and (after := next_due(cron, timezone, after)) <= until:
        count += 1
    return count


def local_date(timezone: str, moment: float) -> str:
    return datetime.fromtimestamp(moment, _zone(timezone)).date().isoformat()


def _zone(name: str) -> ZoneInfo:
    if name not in _zone_names():
        near = sorted(zone for zone in _zone_names() if f"/{zone}".lower().endswith(f"/{name}".lower()))
        hint = f"did you mean {near[0]!r}?" if near else "use a name such as 'Europe/Berlin' or 'UTC'"
        raise InvalidSchedule(f"timezone: {quote(name)} is unknown; {hint}")
    return ZoneInfo(name)


@cache
def _zone_names() -> set[str]:
    return available_timezones() - {"localtime"}
