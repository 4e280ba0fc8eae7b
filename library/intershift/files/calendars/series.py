"""Work out the occurrences of recurring events. This runs in the parser's process."""

import signal
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any, NamedTuple

from recurring_ical_events import EventAdapter, Series  # type: ignore[import-untyped]

from intershift.files.calendars.occurrences import Occurrence
from intershift.files.source.limits import LimitExceeded, Limits

# The processor time that one series may take for one stretch. Daily since 1970 takes a tenth of it.
_SECONDS_A_SERIES = 1.0
_DAY = timedelta(days=1)
_WIDEST_MARGIN = timedelta(days=4096)


class Length(NamedTuple):
    """RFC 5545, section 3.3.6: days are those of the calendar, and hours are real ones."""

    days: timedelta
    exact: timedelta

    def after(self, start: date) -> date:
        if not isinstance(start, datetime) or start.tzinfo is None:
            return start + self.days + self.exact
        return ((start + self.days).astimezone(UTC) + self.exact).astimezone(start.tzinfo)


@dataclass(slots=True)
class Member:
    """An event that recurs, or that replaces an occurrence of one."""

    number: int
    """Its position among the events of the calendar."""
    component: Any
    length: Length
    takes_part: bool


def listed(component: Any, name: str) -> list[Any]:
    """The values of a property, which may come once, several times or never."""
    value = component.get(name, [])
    return value if isinstance(value, list) else [value]


def instant_of(value: date, zone: tzinfo) -> float:
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp()


class _Adapter(EventAdapter):  # type: ignore[misc]
    def __init__(self, member: Member) -> None:
        super().__init__(member.component)
        self.member = member


class _Series(Series):  # type: ignore[misc]
    """Says which event an occurrence is of. Copying that event for each would take most of the time."""

    def occurrence(self, adapter: _Adapter, start: Any = None, end: Any = None) -> Any:
        found = super().occurrence(adapter, start, end)
        found.of = adapter
        return found


class Recurrences:
    """The occurrences of all series from `low` to `high`. Floating times are those of `zone`."""

    def __init__(self, members: list[Member], zone: tzinfo | None) -> None:
        by_uid = defaultdict(list)
        for member in members:
            by_uid[str(member.component.get("UID", "")) or member.number].append(member)
        wanted = [alike for alike in by_uid.values() if any(member.takes_part for member in alike)]
        for alike in wanted:
            for member in alike:
                _make_gregorian(member.component)
                _give_dates_their_times(member.component)
        self._series = {alike[0].number: _Series(list(map(_Adapter, alike))) for alike in wanted}
        self._zone = zone
        self.found: set[Occurrence] = set()
        self.low = self.high = datetime.now(UTC)

    def cover(self, low: datetime, high: datetime, most: int) -> None:
        """List those from `low` to `high`, in ever longer stretches, so that too many show early."""
        self.low = self.high = low
        stretch = _DAY
        while self.high < high:
            end = min(self.high + stretch, high)
            self.found |= self._between(self.high, end, most)
            self.high, stretch = end, stretch * 16

    def widen(self, spare: int) -> None:
        """Go on outwards on both sides, for as long as at most `spare` more occurrences come of it."""
        most, margin = len(self.found) + spare, 3 * _DAY
        try:
            while margin < _WIDEST_MARGIN:
                self.found |= self._between(self.high, self.high + margin, most)
                self.high += margin
                self.found |= self._between(self.low - margin, self.low, most)
                self.low -= margin
                margin *= 4
        except (LimitExceeded, OverflowError):
            return

    def _between(self, low: datetime, high: datetime, most: int) -> set[Occurrence]:
        new, zone = set(), self._zone or UTC
        for number, series in self._series.items():
            with _within_its_time(number):
                for each in series.between(low.astimezone(zone), high.astimezone(zone)):
                    if each.of.member.takes_part and (occurrence := self._listed(each)) not in self.found:
                        new.add(occurrence)
                        if len(self.found) + len(new) > most:
                            raise Limits(occurrences=most).exceeded("occurrences")
        return new

    def _listed(self, found: Any) -> Occurrence:
        start, end, zone = found.start, found.end, self._zone
        if isinstance(start, datetime):
            # The library adds lengths on the wall clock. Only a PERIOD has a length of its own.
            if end - start == found.of.duration:
                end = found.of.member.length.after(start)
            start, end = start.replace(tzinfo=start.tzinfo or zone), end.replace(tzinfo=end.tzinfo or zone)
        begins, ends = instant_of(start, zone or UTC), instant_of(end, zone or UTC)
        return Occurrence(found.of.member.number, start.isoformat(), end.isoformat(), begins, ends)


def _make_gregorian(component: Any) -> None:
    """Take the parts of RFC 7529 out of a rule where they change nothing, and refuse them elsewhere."""
    for rule in listed(component, "RRULE"):
        if not isinstance(rule, dict) or not ("RSCALE" in rule or "SKIP" in rule):
            continue
        scale = str(rule.pop("RSCALE", ["GREGORIAN"])[0]).upper()
        moves = "OMIT" not in str(rule.pop("SKIP", ["OMIT"])[0]).upper()
        days = rule.get("BYMONTHDAY", [component["DTSTART"].dt.day])
        by_date = str(rule.get("FREQ", [""])[0]).upper() in ("MONTHLY", "YEARLY")
        if by_date and (scale != "GREGORIAN" or (moves and max(map(abs, days)) > 28)):
            what = "SKIP" if scale == "GREGORIAN" else f"RSCALE={scale}"
            raise ValueError(
                f"{str(component.get('SUMMARY', 'an event'))[:60]!r} recurs by {what}, which Intershift "
                "cannot work out, so list its dates under RDATE in place of its RRULE"
            )


def _give_dates_their_times(component: Any) -> None:
    """In a series with times, a bare date under UNTIL means all of that day, and under RDATE the usual
    hour."""
    start = component["DTSTART"].dt
    if not isinstance(start, datetime):
        return
    for rule in listed(component, "RRULE"):
        if isinstance(rule, dict) and type(until := rule.get("UNTIL", [None])[0]) is date:
            last = datetime.combine(until, time(23, 59, 59), start.tzinfo)
            rule["UNTIL"] = [last.astimezone(UTC) if start.tzinfo and last.year < 9999 else last]
    for dates in listed(component, "RDATE"):
        for each in getattr(dates, "dts", ()):
            if type(each.dt) is date:
                each.dt = datetime.combine(each.dt, start.timetz())


@contextmanager
def _within_its_time(number: int) -> Iterator[None]:
    def give_up(*_: object) -> None:
        cause = "its RRULE takes too long to work out, since it recurs every few moments or never; correct it"
        raise Limits().exceeded("occurrences", cause=f"event {number + 1}: {cause}")

    if not hasattr(signal, "setitimer"):  # Windows has none.
        yield
        return
    signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, _SECONDS_A_SERIES)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
