"""A conflict in a timetable, as one sentence that lists the facts which make it."""

from collections.abc import Iterator

import numpy as np

from intershift.arithmetic import Ints, plain
from intershift.solvers.core.incumbent import TimetableCauses
from intershift.solvers.core.problem import FAR
from intershift.solvers.explain.limits import LimitReasons
from intershift.solvers.explain.names import Names, printable
from intershift.solvers.result import Reason
from intershift.wording import listed

_MOST_NAMED = 5
_MOST_RANGES = 2


def word_conflict(reasons: LimitReasons, members: Ints, causes: TimetableCauses) -> Reason:
    return Reason(_Facts(reasons, members, causes).sentence(), members)


class _Facts:
    def __init__(self, reasons: LimitReasons, members: Ints, causes: TimetableCauses) -> None:
        self.reasons = reasons
        self.members = members
        self.causes = causes
        self.problem = reasons.problem
        self.rules = self.problem.all_rules()
        self.claims = reasons.in_ticks.intervals.claims(reasons.options)
        self.names = Names(reasons.instance, _MOST_NAMED).spoken

    def sentence(self) -> str:
        if self.causes.shortage is not None:
            return self._shortage(*self.causes.shortage)
        facts = [
            *self._needs(),
            *self._alternatives(),
            *self._separations(),
            *self._precedences(),
            *self._links(),
            *self._pins(),
            *self._limits(),
        ]
        facts += self._calendar()
        if not facts:
            return f"no arrangement of {self.names(self.members)} keeps every rule"
        if len(facts) <= 2:
            return ", and ".join(facts)
        return f"{'; '.join(facts[:-1])}; and {facts[-1]}"

    def _shortage(self, needed: float, offered: float) -> str:
        resource, *others = self.causes.resources
        what = printable(self.claims.names[resource]) or "the room"
        if self.claims.capacity[resource] != 1:
            what = f"all of {what}"
        if others:
            what += f" or {printable(self.claims.names[others[0]]) if len(others) == 1 else 'one like it'}"
        within = []
        if self.causes.windows:
            within.append("the opening hours")
        if self.causes.calendars:
            within.append("the absences")
        limits = listed([*within, "their limits"])
        need = f"{self.names(self.members)} need {what} for {self.reasons.amount(round(needed))}"
        return f"{need}, but within {limits} there is only {self.reasons.amount(round(offered))}"

    def _needs(self) -> Iterator[str]:
        for resource in self.causes.resources[:_MOST_NAMED]:
            rows = (self.claims.resource == resource) & np.isin(self.claims.interval, self.members)
            if self.rules.pools is not None:
                rows &= self.rules.pools.of_claim < 0
            users = self.claims.interval[rows]
            amounts = self.claims.amount[rows]
            capacity = plain(self.claims.capacity[resource])
            name = printable(self.claims.names[resource])
            of_it = f" of {name}" if name else ""
            if amounts.max(initial=0) > capacity:
                greediest = self.names([users[amounts.argmax()]])
                yield f"{greediest} needs {plain(amounts.max())}{of_it}, but the capacity is {capacity}"
            elif len(users) < 2:
                continue
            elif capacity != 1 or amounts.min() != 1:
                taken = [str(plain(amount)) for amount in amounts[:_MOST_NAMED].tolist()]
                if len(users) > _MOST_NAMED:
                    taken.append("more")
                yield f"{self.names(users)} need {listed(taken)}{of_it}, where the capacity is {capacity}"
            elif name:
                yield f"{self.names(users)} {_both_or_all(users)} need {name}"
            else:
                yield f"{self.names(users)} may not overlap"

    def _alternatives(self) -> Iterator[str]:
        pools = self.rules.pools
        if pools is None:
            return
        rows = np.flatnonzero(np.isin(self.claims.interval, self.members) & (pools.of_claim >= 0))
        for pool in list(dict.fromkeys(pools.of_claim[rows].tolist()))[:_MOST_NAMED]:
            users = np.unique(self.claims.interval[rows[pools.of_claim[rows] == pool]])
            members = pools.members[pool]
            names = [printable(self.claims.names[resource]) for resource in members[:_MOST_NAMED]]
            if len(members) > _MOST_NAMED:
                names.append(f"{len(members) - _MOST_NAMED} more")
            verb = "each need" if len(users) > 1 else "needs"
            yield f"{self.names(users)} {verb} {' or '.join(names)}"

    def _separations(self) -> Iterator[str]:
        if self.causes.separations:
            yield f"{self.names(self.members)} must keep their separations"

    def _precedences(self) -> Iterator[str]:
        if not self.causes.precedences:
            return
        earlier, later = self.rules.after
        is_inside = np.isin(earlier, self.members) & np.isin(later, self.members)
        earlier = earlier[is_inside].tolist()
        later = later[is_inside].tolist()
        pairs = list(zip(earlier, later, strict=True))
        facts = [f"{self.names([b])} comes after {self.names([a])}" for a, b in pairs[:_MOST_NAMED]]
        if len(pairs) > _MOST_NAMED:
            facts.append(f"{len(pairs) - _MOST_NAMED} more follow each other")
        if pairs and set(earlier) == set(later):
            yield f"after goes round in a circle: {listed(facts)}"
        else:
            yield from facts
        if self.reasons.options.order != "free":
            yield f"{self.names(self.members)} must keep their order"

    def _links(self) -> Iterator[str]:
        for leader in np.unique(self.rules.link[self.members])[:_MOST_NAMED].tolist():
            linked = np.flatnonzero(self.rules.link == leader)
            if len(linked) > 1:
                yield f"{self.names(linked)} are linked"

    def _pinned(self) -> Ints:
        limited = self.causes.limited
        return limited[:0] if self.problem.pinned is None else limited[self.problem.pinned[limited]]

    def _pins(self) -> Iterator[str]:
        pins = self._pinned()
        places = list(dict.fromkeys(map(self.reasons.at, self.problem.start[pins[:_MOST_NAMED]].tolist())))
        if len(pins) == 1:
            yield f"{self.names(pins)} is pinned at {places[0]}"
        elif 1 < len(pins) < len(self.members):
            yield f"{self.names(pins)} are pinned at {listed(places)}"
        elif len(pins):
            yield f"{'they' if len(places) > 1 else _both_or_all(pins)} are pinned at {listed(places)}"

    def _limits(self) -> Iterator[str]:
        reasons = self.reasons
        by_words: dict[str, list[int]] = {}
        for i in np.setdiff1d(self.causes.limited, self._pinned()).tolist():
            has_low = reasons.lowest[i] > -FAR
            has_high = reasons.highest[i] < FAR
            if has_low and has_high:
                words = f"lie between {reasons.at(reasons.lowest[i])} and {reasons.latest_end(i)}"
            elif has_low:
                words = f"start at {reasons.at(reasons.lowest[i])} or later"
            elif has_high:
                words = f"end by {reasons.latest_end(i)}"
            else:
                continue
            by_words.setdefault(words, []).append(i)
        for words, positions in list(by_words.items())[:_MOST_NAMED]:
            yield f"{self.names(positions)} must {words}"

    def _calendar(self) -> Iterator[str]:
        if self.causes.windows:
            yield self._too_long() or "the opening hours leave no other room"
        for resource in self.causes.calendars[:_MOST_NAMED]:
            yield self._absence(self.claims.names[resource])
        if self.causes.step:
            yield f"what moves must start on a multiple of {self.reasons.amount(self.rules.step)}"

    def _absence(self, name: str) -> str:
        """The windows themselves are named where there are few."""
        options = self.reasons.options
        facts = []
        for calendars, words in ((options.hours, "is there only"), (options.away, "is away")):
            if windows := (calendars or {}).get(name):
                ranges = [self._range(*each) for each in windows.ranges[:_MOST_RANGES]]
                if len(windows.ranges) > _MOST_RANGES:
                    ranges.append("at other times")
                if windows.hours:
                    ranges.append(windows.hours)
                if ranges:
                    facts.append(f"{words} {listed(ranges)}")
                elif calendars is options.hours:
                    facts.append("is never there")
        return f"{printable(name)} {' and '.join(facts)}"

    def _range(self, low: float, high: float) -> str:
        show = self.reasons.instance.format_position
        words = [f"{word} {show(end)}" for word, end in (("from", low), ("until", high)) if np.isfinite(end)]
        return " ".join(words) or "always"

    def _too_long(self) -> str | None:
        """For a lone interval that is longer than every window."""
        windows = self.rules.windows
        if self.rules.horizon is not None:  # What reaches past the horizon is only taken to be open.
            windows = windows[
                (windows[:, 0] > self.rules.horizon[0]) & (windows[:, 1] < self.rules.horizon[1])
            ]
        longest = int(np.ptp(windows, axis=1).max(initial=0))
        length = int(self.problem.length[self.members[0]]) - self.problem.gap
        if len(self.members) > 1 or length <= longest:
            return None
        opening = (
            f"the longest opening is {self.reasons.amount(longest)}" if len(windows) else "nothing is open"
        )
        return f"{self.names(self.members)} is {self.reasons.amount(length)} long, but {opening}"


def _both_or_all(group: Ints) -> str:
    return "both" if len(group) == 2 else "all"
