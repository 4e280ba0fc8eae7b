"""The words above a plot: what was asked, and what came of it."""

from math import isclose, isfinite
from typing import Any

from intershift.choices import TARGETS
from intershift.instance import Instance
from intershift.model.declaring import Declared
from intershift.model.options import OPTIONS, Frame, Windows
from intershift.model.shapes import Boxes
from intershift.plots.amounts import distance_text, number, position_text
from intershift.plots.lettering import printable, shortened, wrapped
from intershift.plots.page import Page
from intershift.plots.style import INK, MUTED, ORANGE, TEXT
from intershift.solution import Solution

_TITLE = 17
_BOLD = 1.14
_MOST_STRETCHES = 2


def write_heading(page: Page, instance: Instance, solution: Solution) -> None:
    aim, *terms = _request(instance)
    name = printable(instance.name or "")
    first, *rest = wrapped((name or aim).split(), " ", _TITLE * _BOLD, page.room)
    for line in filter(None, [first, shortened(" ".join(rest), _TITLE * _BOLD, page.room)]):
        page.write(line, _TITLE, weight="bold")
    for line in wrapped([aim, *terms] if name else terms, " · ", TEXT, page.room):
        page.write(line, color=MUTED)
    if solution.placed:
        lines = wrapped(_outcome(instance, solution), " · ", TEXT, page.room)
    else:
        verdict = "Infeasible" if solution.status == "infeasible" else "Unknown"
        reason = printable(solution.reason or "time ran out before a placement was found")
        lines = wrapped(f"{verdict}: {reason}".split(), " ", TEXT, page.room)
    for line in lines:
        page.write(line, color=INK if solution.placed else ORANGE)
    page.top += 16


def _request(instance: Instance) -> list[str]:
    options, shapes = instance.options, instance.shapes
    k = options.k or 0
    aim = TARGETS[options.target].replace("k - 1", f"{k - 1:,}").replace("suits k", f"suits {k:,}")
    if isinstance(shapes, Boxes):
        aim = TARGETS["edgeless"] if options.separating else "find one point that all boxes share"
    elif shapes.uses is not None:
        aim = "overbook no resource"
    elif shapes.demand is not None:
        aim = f"allow a demand of at most {options.capacity:,} at once"
    terms = [aim.replace(" 1 failures", " 1 failure").removesuffix(" that survives 0 failures").capitalize()]
    for name, declared in OPTIONS.items():
        if declared.phrase and (value := getattr(options, name)) != declared.default:
            terms += _phrases(instance, declared, value)
    return terms


def _windows_text(instance: Instance, windows: Windows) -> str:
    """Weekly hours as they were written, and a few stretches by their ends."""
    parts = [printable(windows.hours)] * bool(windows.hours)
    if len(windows.ranges) > _MOST_STRETCHES:
        return " and ".join([*parts, f"in {len(windows.ranges):,} stretches"])
    return " and ".join(parts + [_stretch_text(instance, *ends) for ends in windows.ranges]) or "never"


def _stretch_text(instance: Instance, low: float, high: float) -> str:
    first, last = (position_text(instance, end) if isfinite(end) else "" for end in (low, high))
    if not first:
        return f"until {last}" if last else "always"
    if not last:
        return f"from {first}"
    if instance.clock and "-" in first[:5] and {first[10:16], last[10:16]} <= {"", " 00:00"}:
        first, last = first[:10], instance.format_position(high - 1)[:10]  # Whole days, the last included.
    elif instance.clock and len(first) > 10 and first[:10] == last[:10]:
        last = last[11:]
    return first if first == last else f"{first} to {last}"


def _phrases(instance: Instance, declared: Declared, value: Any) -> list[str]:
    phrase = declared.phrase
    if isinstance(value, Frame):
        return ["within bounds"]
    if isinstance(value, Windows):
        return [str(phrase).format(_windows_text(instance, value))]
    if isinstance(phrase, tuple):
        ends = zip(phrase, value, strict=True)
        return [words.format(position_text(instance, end)) for words, end in ends if end is not None]
    if isinstance(phrase, str):
        return [phrase.format(distance_text(instance, value) if declared.kind == "distance" else value)]
    return [phrase[value]]


def _outcome(instance: Instance, solution: Solution) -> list[str]:
    options, distances, cost = instance.options, solution.distances(), solution.cost or 0
    noun = "box" if isinstance(instance.shapes, Boxes) else "interval" if options.period is None else "arc"
    noun += "" if len(instance) == 1 else "es" if noun == "box" else "s"
    moved, total, longest = solution.moved or 0, float(distances.sum()), float(distances.max(initial=0))
    parts = [f"{moved:,} of {len(instance):,} {noun} moved", f"total shift {distance_text(instance, total)}"]
    for objective, value in ((options.objective, cost), (options.second, solution.then or 0)):
        if objective == "total" and not isclose(value, total):
            parts.append(f"weighted total {distance_text(instance, value)}")
        elif objective == "max":
            kind = "longest shift" if isclose(value, longest) else "largest weighted shift"
            parts.append(f"{kind} {distance_text(instance, value)}")
        elif objective == "moved" and value != moved:
            parts.append(f"weight moved {number(value)}")
        elif objective == "squared":
            squares = f"{number(value / 3600)} min²" if instance.clock else number(value)
            parts.append(f"squared shifts {squares}")
    if isinstance(point := solution.point, list | tuple):
        parts.append(f"gathered at ({number(point[0])}, {number(point[1])})")
    elif point is not None:
        parts.append(f"gathered at {position_text(instance, point)}")
    if solution.status == "feasible" and solution.lower_bound == cost and options.second:
        return [*parts, "feasible, and only the ties might be settled better"]
    if solution.status == "feasible" and cost:
        return [*parts, f"feasible, at most {1 - (solution.lower_bound or 0) / cost:.1%} to be saved"]
    return [*parts, solution.status]
