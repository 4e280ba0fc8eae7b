"""From a problem's intervals and rules to its tasks. A new rule of a timetable enters the model here."""

import numpy as np

from intershift.arithmetic import Ints, spread
from intershift.errors import InvalidInstance
from intershift.solvers.core.problem import FAR, Problem, Rules
from intershift.solvers.difference.differences import Differences
from intershift.solvers.timetable.model.demands import CHOICE, DEMAND, NO_KIND, Records, by_task, summed
from intershift.solvers.timetable.model.horizon import within_horizon
from intershift.solvers.timetable.model.kept_clashes import only_filling, with_pinned_kinds
from intershift.solvers.timetable.model.openings import COMMON, EXEMPT, SPAN, Openings, Spans
from intershift.solvers.timetable.model.timetable import TASK, Timetable, spans_of

_MOST_MODES = 2**62
_MOST_PRECEDENCES = 5_000_000


def build_timetable(problem: Problem) -> tuple[Timetable, Ints]:
    """The timetable, and the task of each interval."""
    rules = problem.all_rules()
    is_excused = rules.excused_pins(problem.pinned)
    if is_excused.any() and rules.kinds is not None:
        rules = with_pinned_kinds(rules, is_excused)
    leaders, task_of = np.unique(_leaders(rules), return_inverse=True)
    tasks = _tasks(problem, rules, leaders, task_of)
    is_linked = np.bincount(task_of) > 1
    calendar_of = np.full(len(rules.capacity), EXEMPT)
    calendar_of[list(rules.calendars)] = COMMON + 1 + np.arange(len(rules.calendars))

    claimed = _claimed(problem, rules, task_of)
    interval = rules.demands.interval
    is_certain = np.ones(len(claimed), np.bool_) if rules.pools is None else rules.pools.of_claim < 0
    is_pinned = np.zeros(len(problem), np.bool_) if problem.pinned is None else problem.pinned
    spans = by_task(
        _common_spans(problem, task_of), spans_of(claimed[is_certain & ~is_pinned[interval]], calendar_of)
    )
    is_pin = is_excused[interval]
    demands = by_task(claimed[is_certain & ~is_pin], only_filling(claimed[is_pin], rules.capacity, is_linked))
    demands = demands[(demands["length"] > 0) | (demands["kind"] != NO_KIND)]
    if is_linked.any():
        own = is_linked[demands["task"]] | (rules.kinds is None)
        demands = by_task(
            demands[~own], summed(demands[own], rules.capacity, is_linked & rules.keeps_clashes)
        )

    openings = Openings.of([rules.windows, *rules.calendars.values()], rules.step, rules.pieces)
    precedences = _precedences(problem, rules, task_of)
    # An optional task that would have to come after itself has no place.
    circular = precedences.before[precedences.before == precedences.after]
    circular = circular[tasks["is_optional"][circular] != 0]
    tasks["low"][circular] = 1
    tasks["high"][circular] = 0
    timetable = Timetable(
        problem.objective,
        tasks,
        spans,
        demands,
        rules.capacity,
        precedences,
        openings,
        problem.gap,
        calendar_of=calendar_of,
        change_cost=rules.change_cost,
        separations=rules.separations,
        keeps_clashes=rules.keeps_clashes,
    )
    if not is_certain.all():
        timetable.choices, timetable.pools = _choices(problem, rules, claimed, tasks)
        timetable.choices["may_fill"] = is_linked[timetable.choices["task"]] & rules.keeps_clashes
    if rules.horizon is not None and rules.irregular is not None:
        timetable = within_horizon(timetable, rules.horizon, rules.irregular)
    return timetable, task_of


def _leaders(rules: Rules) -> Ints:
    """For each interval, the first of its task.

    A link with more modes than a whole number can count is cut into several tasks, which precedences tie.
    """
    if rules.pools is None:
        return rules.link
    sizes = np.append([len(pool) for pool in rules.pools.members], 1)[rules.pools.of_claim]
    bits = np.bincount(rules.demands.interval, np.log2(sizes), len(rules.link))
    most = np.log2(float(_MOST_MODES))
    if (bits > most).any():
        cause = "its alternatives make too many combinations; give it fewer"
        raise InvalidInstance(cause, "intervals.alternatives", int(bits.argmax()))
    leaders = rules.link.copy()
    for link in np.flatnonzero(np.bincount(rules.link, bits) > most).tolist():
        if rules.optional is not None and rules.optional[link]:
            cause = (
                "an optional link's alternatives make too many combinations; make it shorter, or not optional"
            )
            raise InvalidInstance(cause, "intervals.link", link)
        leader, used = link, 0.0
        for member in np.flatnonzero(rules.link == link).tolist():
            used += bits[member]
            if used > most:
                leader, used = member, bits[member]
            leaders[member] = leader
    return leaders


def _tasks(problem: Problem, rules: Rules, leaders: Ints, task_of: Ints) -> Records:
    tasks = np.zeros(len(leaders), TASK)
    tasks["start"] = problem.start[leaders]
    tasks["modes"] = 1
    tasks["low"] = -FAR
    tasks["high"] = FAR
    low, high = problem.shift_limits()
    np.maximum.at(tasks["low"], task_of, low)
    np.minimum.at(tasks["high"], task_of, high)
    for side, weights in zip(("left", "right"), problem.true_weights(), strict=True):
        np.add.at(tasks[side], task_of, weights)
        np.maximum.at(tasks[f"most_{side}"], task_of, weights)
    if rules.optional is not None:
        tasks["is_optional"] = rules.optional[leaders]
        tasks["loss"] = np.bincount(task_of, rules.weight)
    return tasks


def _claimed(problem: Problem, rules: Rules, task_of: Ints) -> Records:
    """Each of the problem's demands, on its own resource. One of no length has no amount."""
    interval, resource, amount = rules.demands
    demands = np.zeros(len(interval), DEMAND)
    demands["task"] = task_of[interval]
    demands["start"] = problem.start[interval]
    demands["length"] = problem.length[interval]
    demands["resource"] = resource
    demands["amount"] = amount * (demands["length"] > 0)
    demands["body"] = _without_gap(problem)[interval]
    demands["kind"] = NO_KIND if rules.kinds is None else rules.kinds[interval]
    return demands


def _choices(problem: Problem, rules: Rules, claimed: Records, tasks: Records) -> tuple[Records, Ints]:
    """The choices and their pools. Counts the modes in `tasks`."""
    assert rules.pools is not None
    assert rules.weight is not None
    claim = np.flatnonzero(rules.pools.of_claim >= 0)
    claim = claim[claimed["task"][claim].argsort(kind="stable")]
    pool = rules.pools.of_claim[claim]
    sizes = np.array([len(members) for members in rules.pools.members])
    choices = np.zeros(len(claim), CHOICE)
    for name in DEMAND.names or ():
        choices[name] = claimed[name][claim]
    choices["first"] = (sizes.cumsum() - sizes)[pool]
    choices["options"] = sizes[pool]
    choices["place"] = rules.pools.place[claim]
    choices["claim"] = claim
    choices["interval"] = interval = rules.demands.interval[claim]
    choices["weight"] = rules.weight[interval]
    choices["left"], choices["right"] = (side[interval] for side in problem.true_weights())

    modes = [1] * len(tasks)
    digits = []
    for task, size in zip(choices["task"].tolist(), choices["options"].tolist(), strict=True):
        digits.append(modes[task])
        modes[task] *= size
    choices["digit"] = digits
    tasks["modes"] = modes
    return choices, np.concatenate(rules.pools.members)


def _common_spans(problem: Problem, task_of: Ints) -> Spans:
    spans = np.zeros(len(problem), SPAN)
    spans["task"] = task_of
    spans["start"] = problem.start
    spans["length"] = _without_gap(problem)
    spans["calendar"] = COMMON if problem.pinned is None else np.where(problem.pinned, EXEMPT, COMMON)
    return spans


def _without_gap(problem: Problem) -> Ints:
    """Easing the lengths for rounding's sake can make that of a point less than the gap."""
    return np.maximum(problem.length - problem.gap, 0)


def _precedences(problem: Problem, rules: Rules, task_of: Ints) -> Differences:
    """From `after`, from a kept order, and between the tasks of a link that was cut."""
    earlier, later = rules.after
    binds = ~rules.may_clash(earlier, later, problem.pinned)
    earlier, later = earlier[binds], later[binds]
    distance = problem.start[earlier] + _without_gap(problem)[earlier] - problem.start[later]
    between_intervals = Differences(earlier, later, distance)
    if problem.options.order != "free":
        between_intervals = between_intervals.and_also(_kept_order(problem, rules))
        between_intervals = between_intervals.and_also(_turns_in_kept_order(problem, rules))
    if len(cut_off := np.flatnonzero(task_of != task_of[rules.link])):
        ends = np.concatenate((cut_off, rules.link[cut_off]))
        between_intervals = between_intervals.and_also(
            Differences(ends, np.roll(ends, len(cut_off)), np.zeros_like(ends))
        )
    earlier, later, distance = between_intervals
    before = task_of[earlier]
    after = task_of[later]
    # Within one task a precedence holds by itself, or never. The latter is kept, to be found as a conflict.
    kept = np.flatnonzero((before != after) | (distance > 0))
    kept = kept[before[kept].argsort(kind="stable")]
    return Differences(before[kept], after[kept], distance[kept])


def _sequence(problem: Problem) -> Ints:
    """The intervals in the order that is kept."""
    centres = 2 * problem.start + problem.length
    return centres.argsort(kind="stable") if problem.options.order == "sorted" else np.arange(len(problem))


def _turns_in_kept_order(problem: Problem, rules: Rules) -> Differences:
    """Of two neighbours on a resource that cannot hold both, the earlier must end first.

    That follows from the other rules, but stating it leaves the search nothing to decide on such a resource.
    """
    interval, resource, amount = rules.demands
    takes = (amount > 0) & (problem.length[interval] > 0)
    if rules.pools is not None:
        takes &= rules.pools.of_claim < 0
    claims = np.flatnonzero(takes)
    claims = claims[np.lexsort((_sequence(problem).argsort()[interval[claims]], resource[claims]))]
    one, other = claims[:-1], claims[1:]
    exclude = (resource[one] == resource[other]) & (
        amount[one] + amount[other] > rules.capacity[resource[one]]
    )
    exclude &= ~rules.may_clash(interval[one], interval[other], problem.pinned)
    earlier, later = interval[one[exclude]], interval[other[exclude]]
    return Differences(
        earlier, later, problem.start[earlier] + problem.length[earlier] - problem.start[later]
    )


def _kept_order(problem: Problem, rules: Rules) -> Differences:
    """No centre passes the next. Where that may be left out, nor does it pass those beyond."""
    centres = 2 * problem.start + problem.length
    count = len(problem)
    sequence = _sequence(problem)
    following = np.arange(1, count + 1)
    past = np.minimum(following + 1, count)
    if rules.optional is not None:
        certain = np.append(np.flatnonzero(~rules.optional[sequence]), count - 1)
        past = certain[certain.searchsorted(following).clip(max=len(certain) - 1)] + 1
        # Those that the limits keep behind need no rule.
        lowest, highest = ((side + problem.length // 2)[sequence] for side in problem.all_limits())
        past = np.minimum(past, np.minimum.accumulate(lowest[::-1])[::-1].searchsorted(highest, "right"))
    counts = np.maximum(past - following, 0)
    if rules.optional is not None and counts.sum() > _MOST_PRECEDENCES:
        cause = "so many optional intervals can keep their order only within limits; add max_move"
        raise InvalidInstance(cause, "order")
    later, earlier = (sequence[places] for places in spread(following, counts))
    return Differences(earlier, later, -((centres[later] - centres[earlier]) >> 1))
