"""The words above a plot: what was asked, and what came of it."""

from itertools import compress
from math import isclose, isfinite
from typing import Any

from intershift.choices import TARGETS
from intershift.instance import Instance
from intershift.model.declaring import Declared
from intershift.model.options import OPTIONS, Frame, Windows
from intershift.model.shapes import Boxes, Intervals
from intershift.plots.amounts import distance_text, number, position_text
from intershift.plots.lettering import printable, shortened, wrapped
from intershift.plots.page import Page
from intershift.plots.scene import Scene, dropped_of, names
from intershift.plots.style import INK, MUTED, ORANGE, TEXT
from intershift.solution import Solution
from intershift.wording import counted

_TITLE = 17
_BOLD = 1.14
_MOST_STRETCHES = 2
_MOST_NAMES = 3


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
    notes = [f"Note: {printable(warning)}" for warning in solution.warnings or ()]
    if (dropped := dropped_of(solution, len(instance))).any():
        notes.insert(0, printable(f"Left out: {', '.join(compress(names(instance), dropped))}"))
    for note in notes:
        page.write(shortened(note, TEXT, page.room), color=ORANGE)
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
    parts = [printable(windows.hours)] if windows.hours else []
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


def _group_text(group: tuple[str, ...]) -> str:
    return f"{len(group):,} resources" if len(group) > _MOST_NAMES else ", ".join(map(printable, group))


def _phrases(instance: Instance, declared: Declared, value: Any) -> list[str]:
    phrase = declared.phrase
    if isinstance(value, Frame):
        return ["within bounds"]
    if isinstance(value, Windows):
        return [str(phrase).format(_windows_text(instance, value))]
    if declared.kind == "calendars":
        if len(value) > _MOST_NAMES:
            return [str(phrase).format(f"{len(value):,} resources", "at times")]
        return [
            str(phrase).format(printable(name), _windows_text(instance, own)) for name, own in value.items()
        ]
    if declared.kind == "groups":
        return [str(phrase).format(_group_text(group)) for group in value[:_MOST_NAMES]]
    if isinstance(phrase, tuple):
        ends = zip(phrase, value, strict=True)
        return [words.format(position_text(instance, end)) for words, end in ends if end is not None]
    if declared.kind == "position":
        return [str(phrase).format(position_text(instance, value))]
    if isinstance(phrase, str):
        return [phrase.format(distance_text(instance, value) if declared.kind == "distance" else value)]
    return [phrase[value]]


def _outcome(instance: Instance, solution: Solution) -> list[str]:
    options, distances, cost = instance.options, solution.distances(), solution.cost or 0
    noun = "interval" if options.period is None else "arc"
    if isinstance(instance.shapes, Boxes):
        noun = "box"
    moved, total, longest = solution.moved or 0, float(distances.sum()), float(distances.max(initial=0))
    parts = [
        f"{moved:,} of {counted(len(instance), noun)} moved",
        f"total shift {distance_text(instance, total)}",
    ]
    replaced = 0
    if isinstance(instance.shapes, Intervals):
        replaced = int(Scene.of(instance, instance.shapes, solution).replaced.sum())
    if replaced:
        parts.insert(1, f"{replaced:,} of them to another resource")
    if dropped := int(dropped_of(solution, len(instance)).sum()):
        weight = "" if solution.left_out == dropped else f", of weight {number(solution.left_out or 0)}"
        parts.insert(0, f"{dropped:,} left out{weight}")
    counts_changes = replaced and options.change_cost
    for objective, value in ((options.objective, cost), (options.second, solution.then or 0)):
        if objective == "total" and not isclose(value, total):
            kind = "total with the changes" if counts_changes else "weighted total"
            parts.append(f"{kind} {distance_text(instance, value)}")
        elif objective == "max":
            kind = "longest shift" if isclose(value, longest) else "largest weighted shift"
            kind = "largest with the changes" if counts_changes else kind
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
    if solution.status == "feasible" and dropped and not solution.lower_bound:
        return [*parts, "feasible, and perhaps less need be left out"]
    if solution.status == "feasible" and solution.lower_bound == cost and options.second:
        return [*parts, "feasible, and only the ties might be settled better"]
    if solution.status == "feasible" and cost:
        return [*parts, f"feasible, at most {1 - (solution.lower_bound or 0) / cost:.1%} to be saved"]
    return [*parts, solution.status]
