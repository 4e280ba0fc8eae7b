"""A conflict in a timetable, in the user's words."""

from collections.abc import Iterable

import numpy as np

from intershift.arithmetic import Ints, plain
from intershift.solvers.problem import FAR, Conflict
from intershift.solvers.reasons import Reasons
from intershift.solvers.result import Reason

_NAMED = 5


def word_conflict(reasons: Reasons, conflict: Conflict) -> Reason:
    return Reason(_Wording(reasons, conflict).sentence(), conflict.members)


class _Wording:
    def __init__(self, reasons: Reasons, conflict: Conflict) -> None:
        self.reasons, self.conflict, self.members = reasons, conflict, conflict.members
        self.intervals, self.problem = reasons.gridded.intervals, reasons.problem
        self.claims = self.intervals.claims(reasons.options)

    def sentence(self) -> str:
        if self.conflict.shortage is not None:
            needed, offered = (self.reasons.amount(round(ticks)) for ticks in self.conflict.shortage)
            whole = "all of " * bool(self.claims.capacity[self.conflict.resources[0]] != 1)
            what = self._resource(self.conflict.resources[0]) or "the room"
            within = (
                "within the opening hours and their limits"
                if self.conflict.windows
                else "within their limits"
            )
            need = f"{self._names(self.members)} need {whole}{what} for {needed}"
            return f"{need}, but {within} there is only {offered}"
        facts = [*self._needs(), *self._rules(), *self._links(), *self._limits(), *self._calendar()]
        if not facts:
            return f"no arrangement of {self._names(self.members)} keeps every rule"
        return ", and ".join(facts) if len(facts) <= 2 else f"{'; '.join(facts[:-1])}; and {facts[-1]}"

    def _needs(self) -> Iterable[str]:
        for resource in self.conflict.resources[:_NAMED]:
            rows = (self.claims.resource == resource) & np.isin(self.claims.interval, self.members)
            users = self.claims.interval[rows]
            amounts = self.claims.amount[rows]
            capacity = plain(self.claims.capacity[resource])
            name, each = self._resource(resource), "both" if len(users) == 2 else "all"
            if amounts.max() > capacity:
                needs = f"{self._names(users[amounts.argmax() :][:1])} needs {plain(amounts.max())}"
                yield f"{needs}{f' of {name}' * bool(name)}, but the capacity is {capacity}"
            elif len(users) == 1:
                continue
            elif capacity == 1 == amounts.min():
                yield f"{self._names(users)} {f'{each} need {name}' if name else 'may not overlap'}"
            else:
                taken = _listed(
                    [str(plain(amount)) for amount in amounts[:_NAMED].tolist()]
                    + ["more"] * (len(users) > _NAMED)
                )
                taken += f" of {name}" * bool(name)
                yield f"{self._names(users)} need {taken}, where the capacity is {capacity}"

    def _rules(self) -> Iterable[str]:
        table = self.problem.timetable
        if not self.conflict.rules:
            return
        if table is not None:
            earlier, later = table.after
            inside = np.flatnonzero(np.isin(earlier, self.members) & np.isin(later, self.members))
            rules = [
                f"{self._name(later[rule])} comes after {self._name(earlier[rule])}"
                for rule in inside[:_NAMED]
            ]
            rules += [f"{len(inside) - _NAMED} more follow each other"] * (len(inside) > _NAMED)
            circle = len(inside) and set(earlier[inside].tolist()) == set(later[inside].tolist())
            yield from [f"after goes round in a circle: {_listed(rules)}"] if circle else rules
        if self.reasons.options.order != "free":
            yield f"{self._names(self.members)} must keep their order"

    def _links(self) -> Iterable[str]:
        if (table := self.problem.timetable) is not None:
            for leader in np.unique(table.link[self.members])[:_NAMED].tolist():
                if len(linked := np.flatnonzero(table.link == leader)) > 1:
                    yield f"{self._names(linked)} are linked"

    def _limits(self) -> Iterable[str]:
        limited, reasons, start = self.conflict.limited, self.reasons, self.problem.start
        pins = limited[self.problem.pinned[limited]] if self.problem.pinned is not None else limited[:0]
        if len(pins) > 1:
            places = dict.fromkeys(reasons.at(at) for at in start[pins[:_NAMED]].tolist())
            who = "they" if len(places) > 1 else "both" if len(pins) == 2 else "all"
            who = who if len(pins) == len(self.members) else self._names(pins)
            yield f"{who} are pinned at {_listed([*places])}"
        elif len(pins):
            yield f"{self._names(pins)} is pinned at {reasons.at(start[pins[0]])}"
        ranges: dict[str, list[int]] = {}
        for i in np.setdiff1d(limited, pins).tolist():
            low = reasons.at(reasons.lowest[i]) if reasons.lowest[i] > -FAR else ""
            high = reasons.latest_end(i) if reasons.highest[i] < FAR else ""
            words = (
                f"lie between {low} and {high}"
                if low and high
                else f"start at {low} or later"
                if low
                else f"end by {high}"
            )
            if low or high:
                ranges.setdefault(words, []).append(i)
        for words, positions in list(ranges.items())[:_NAMED]:
            yield f"{self._names(np.array(positions))} must {words}"

    def _calendar(self) -> Iterable[str]:
        table, reasons = self.problem.timetable, self.reasons
        if table is None:
            return
        if self.conflict.windows or (
            len(self.members) == 1
            and not self.conflict.resources
            and not self.conflict.step
            and len(table.windows) > 1
        ):
            length = int(self.problem.length[self.members[0]]) - self.problem.gap
            real = (
                table.windows
                if table.horizon is None or len(table.windows) < 3
                else table.windows[np.abs(table.windows).max(axis=1) < FAR]
            )
            longest = int(np.ptp(real, axis=1).max(initial=0))
            if len(self.members) == 1 and length > longest:
                opening = (
                    f"the longest opening is {reasons.amount(longest)}" if len(real) else "nothing is open"
                )
                yield f"{self._names(self.members)} is {reasons.amount(length)} long, but {opening}"
            else:
                yield "the opening hours leave no other room"
        if self.conflict.step:
            yield f"what moves must start on a multiple of {reasons.amount(table.step)}"

    def _resource(self, resource: int) -> str:
        return _printable(self.claims.names[resource])

    def _name(self, position: int) -> str:
        for names in (self.intervals.label, self.intervals.id):
            if names and isinstance(name := names[position], str) and name.strip() and not name.isdigit():
                return _printable(name)
        return self.intervals.called(int(position)).replace("interval in row", "row")

    def _names(self, group: Ints) -> str:
        names = [self._name(position) for position in group[:_NAMED].tolist()]
        for noun in ("interval", "row"):
            if len(names) > 1 and all(name.startswith(f"{noun} ") for name in names):
                names = [
                    name.replace(f"{noun} ", "" if at else f"{noun}s ", 1) for at, name in enumerate(names)
                ]
        return _listed(names + [f"{len(group) - _NAMED:,} more"] * (len(group) > _NAMED))


def _listed(words: list[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if words[1:] else "".join(words)


def _printable(text: str) -> str:
    return text if text.isprintable() and len(text) <= 80 else repr(text[:80])
