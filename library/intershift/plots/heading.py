"""The words above a plot: what was asked, and what came of it."""

from math import isclose
from typing import Any

from intershift.choices import TARGETS
from intershift.instance import Instance
from intershift.model.declaring import Declared
from intershift.model.options import OPTIONS, Frame, Windows
from intershift.model.shapes import Boxes
from intershift.plots.lettering import number, printable, shortened, wrapped
from intershift.plots.page import Page
from intershift.plots.style import INK, MUTED, ORANGE, TEXT
from intershift.solution import Solution

_TITLE = 17
_BOLD = 1.14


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


def distance_text(instance: Instance, distance: float) -> str:
    if instance.clock is None:
        return number(distance)
    return instance.format_distance(round(distance, 0 if abs(distance) >= 60 else 6))


def shift_text(instance: Instance, shift: float) -> str:
    sign = "+" if shift > 0 else "\N{MINUS SIGN}" if shift else ""
    return sign + distance_text(instance, abs(shift)) if shift else "0"


def _position_text(instance: Instance, position: float) -> str:
    return number(position) if instance.clock is None else instance.format_position(position)


def _request(instance: Instance) -> list[str]:
    options = instance.options
    k = options.k or 0
    aim = TARGETS[options.target].replace("k - 1", f"{k - 1:,}").replace("suits k", f"suits {k:,}")
    if isinstance(instance.shapes, Boxes):
        aim = "find one point that all boxes share"
    terms = [aim.replace(" 1 failures", " 1 failure").removesuffix(" that survives 0 failures").capitalize()]
    for name, declared in OPTIONS.items():
        if declared.phrase and (value := getattr(options, name)) != declared.default:
            terms += _phrases(instance, declared, value)
    return terms


def _phrases(instance: Instance, declared: Declared, value: Any) -> list[str]:
    phrase = declared.phrase
    if isinstance(value, Frame):
        return ["within bounds"]
    if isinstance(value, Windows):
        ranges = [f"{len(value.ranges):,} {'stretch' if len(value.ranges) == 1 else 'stretches'}"]
        return [
            str(phrase).format(" and ".join([value.hours] * bool(value.hours) + ranges * bool(value.ranges)))
        ]
    if isinstance(phrase, tuple):
        ends = zip(phrase, value, strict=True)
        return [words.format(_position_text(instance, end)) for words, end in ends if end is not None]
    if isinstance(phrase, str):
        return [phrase.format(distance_text(instance, value) if declared.kind == "distance" else value)]
    return [phrase[value]]


def _outcome(instance: Instance, solution: Solution) -> list[str]:
    noun = ("box", "boxes") if isinstance(instance.shapes, Boxes) else ("interval", "intervals")
    total, cost = float(solution.distances().sum()), solution.cost or 0
    parts = [
        f"{solution.moved or 0:,} of {len(instance):,} {noun[len(instance) != 1]} moved",
        f"total shift {distance_text(instance, total)}",
    ]
    if not isclose(cost, total):
        parts.append(f"cost {number(cost)}")
    if isinstance(point := solution.point, list | tuple):
        parts.append(f"gathered at ({number(point[0])}, {number(point[1])})")
    elif point is not None:
        parts.append(f"gathered at {_position_text(instance, point)}")
    if solution.status == "feasible" and cost:
        return [*parts, f"feasible, at most {1 - (solution.lower_bound or 0) / cost:.1%} to be saved"]
    return [*parts, solution.status]
