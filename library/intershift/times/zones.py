"""The offsets that a named time zone has at given times."""

from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from intershift.arithmetic import Ints
from intershift.errors import InvalidInstance, quote, suggest
from intershift.times.durations import MINUTE
from intershift.times.moments import Moments
from intershift.times.parsing import DATE, EPOCH

# Clocks change on a quarter of an hour, so one look-up serves all times within it.
_STEP = 15 * MINUTE


def read_zone(name: object) -> ZoneInfo:
    if zone := find_zone(name):
        return zone
    advice = suggest(name, available_timezones())
    advice = advice if advice.endswith("?") else "use a name such as Europe/Berlin"
    raise InvalidInstance(f"{quote(name)} is not a time zone; {advice}", "timezone")


def find_zone(name: Any) -> ZoneInfo | None:
    if isinstance(name, ZoneInfo) and name.key:
        return name
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, TypeError, AttributeError, ImportError):
        return None


def own_zone(starts: Any, times: Iterable[Moments]) -> ZoneInfo | None:
    """The named zone that Python's datetimes bring along, unless some dates have no offset."""
    sample = starts[0] if len(starts) and not isinstance(starts, Moments) else None
    zone = sample.tzinfo if isinstance(sample, datetime) else None
    if not isinstance(zone, ZoneInfo) or not zone.key:
        return None
    return None if any(((moments.kind >= DATE) & ~moments.zoned).any() for moments in times) else zone


def offsets_at_instants(instants: Ints, zone: ZoneInfo) -> Ints:
    return _look_up(instants, lambda moment: moment.replace(tzinfo=UTC).astimezone(zone))


def offsets_at_walls(walls: Ints, zone: ZoneInfo) -> tuple[Ints, Ints]:
    """The offsets before and after a change of the clocks. They differ for a skipped or repeated time."""
    return (
        _look_up(walls, lambda moment: moment.replace(tzinfo=zone)),
        _look_up(walls, lambda moment: moment.replace(tzinfo=zone, fold=1)),
    )


def _look_up(times: Ints, in_zone: Callable[[datetime], datetime]) -> Ints:
    steps, which = np.unique(times // _STEP, return_inverse=True)
    offsets = [in_zone(EPOCH + timedelta(microseconds=step * _STEP)).utcoffset() for step in steps.tolist()]
    # Offsets are written in whole minutes; only the local mean times of long ago had seconds.
    return np.array(offsets, "m8[m]").view(np.int64)[which] * MINUTE
