"""Solve mixed instances in equivalent forms, and compare. `python -m tests.support.soak MINUTES [SEED]`."""

import json
import math
import random
import sys
import time
import traceback
from collections import Counter

import intershift
from intershift import InvalidInstance
from intershift.compiled import compile_from_now_on
from tests.support.forms import FORMS, mirrored, repeated_daily, scaled, shuffled
from tests.support.large_mixes import random_large_mix
from tests.support.mixes import planted_mix, random_mix

_SECONDS, _PATIENT_SECONDS = 0.5, 60
_LARGE_EVERY = 25


def check_seed(seed):
    """Raise if anything about this seed's instance is wrong. Returns its status, or `refused`."""
    rng = random.Random(seed)
    document, planted = planted_mix(rng) if seed % 2 else (random_mix(rng), None)
    try:
        solution = _solved(document)
    except InvalidInstance:
        return "refused"
    if planted is not None:
        _assert_agree(document, solution, document, planted, 1)
    for form in FORMS:
        if written := form(rng, document):
            other, factor = written
            _assert_agree(document, solution, other, _solved(other), factor)
    if written := repeated_daily(rng, document):
        listed, hours, factor = written
        _assert_agree(listed, _solved(listed), hours, _solved(hours), factor)
    return solution.status


def check_large_seed(seed, seconds=0.3):
    """The same for a larger timetable in two forms, neither of which need be solved to the end."""
    rng = random.Random(seed)
    document = random_large_mix(rng)
    other_document, factor = rng.choice([scaled, mirrored, shuffled])(rng, document) or (document, 1)
    solutions = []
    for each, threads in ((document, 1), (other_document, 2)):
        try:
            solutions.append(intershift.solve(each, time_limit=seconds, threads=threads))
        except Exception as error:
            error.add_note(json.dumps(each))
            raise
    if all(solution.status != "unknown" for solution in solutions):
        _assert_agree(document, solutions[0], other_document, solutions[1], factor)
    return solutions[0].status


def _solved(document):
    """A busy machine may run out of time. Then it gets enough, and must reach an answer."""
    try:
        solution = intershift.solve(document, time_limit=_SECONDS)
        if solution.status == "unknown":
            solution = intershift.solve(document, time_limit=_PATIENT_SECONDS)
    except Exception as error:
        error.add_note(json.dumps(document))
        raise
    assert solution.status != "unknown", f"{solution.reason}\n{json.dumps(document)}"
    return solution


def _assert_agree(document, solution, other_document, other, factor):
    """Neither bound passes the other's cost, and proved optima are equal in both objectives."""
    told = f"\n{json.dumps(document)}\n{solution.to_dict()}\n{json.dumps(other_document)}\n{other.to_dict()}"
    assert solution.placed == other.placed, f"only one is placed{told}"
    if not solution.placed:
        return
    if not math.isclose(solution.left_out or 0, other.left_out or 0):
        worse = max(solution, other, key=lambda each: each.left_out or 0)
        assert worse.status != "optimal", f"more is left out than need be{told}"
        return
    objective = document.get("objective", "total")
    unit = _unit(objective, factor)
    assert _at_most(solution.lower_bound, other.cost / unit), f"a bound passes a cost{told}"
    assert _at_most(other.lower_bound / unit, solution.cost), f"a bound passes a cost{told}"
    if solution.status == other.status == "optimal" and solution.then is not None:
        second = document.get("then") if document.get("then") not in (None, objective) else "total"
        tied = math.isclose(solution.then, other.then / _unit(second, factor), rel_tol=1e-6, abs_tol=1e-6)
        assert tied, f"the second objective differs{told}"


def _unit(objective, factor):
    return {"moved": 1, "squared": factor**2}.get(objective, factor)


def _at_most(one, other):
    return one <= other + 1e-6 * (1 + other)


def main(minutes, first=None):
    compile_from_now_on()
    seed = first = random.randrange(10**9) if first is None else int(first)
    deadline, statuses = time.monotonic() + 60 * float(minutes), Counter()
    while time.monotonic() < deadline:
        try:
            statuses[check_seed(seed) if seed % _LARGE_EVERY else check_large_seed(seed)] += 1
        except Exception:
            statuses["FAILED"] += 1
            print(f"Seed {seed} fails:\n{traceback.format_exc(-4)}", flush=True)
        seed += 1
    print(
        f"Seeds {first} to {seed - 1}: {', '.join(f'{n} {status}' for status, n in statuses.most_common())}"
    )
    return bool(statuses["FAILED"])


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
