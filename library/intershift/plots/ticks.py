"""Round places to mark on an axis, and what to write at them."""

import math
from collections.abc import Callable
from datetime import datetime
from functools import partial
from itertools import pairwise

import numpy as np
from matplotlib.ticker import MaxNLocator

from intershift.instance import Instance
from intershift.model.clock import Clock
from intershift.plots.amounts import number, shift_text
from intershift.plots.lettering import width_of
from intershift.plots.style import SMALL

Ticks = dict[float, str]

_SECONDS = {"us": 1e-6, "s": 1, "m": 60, "h": 3600, "D": 86_400, "M": 2_629_746, "Y": 31_556_952}
_STEPS = [
    *((digit * 10**power, "us") for power in range(6) for digit in (1, 2, 5)),
    *((count, unit) for unit in "sm" for count in (1, 2, 5, 10, 15, 30)),
    *((count, "h") for count in (1, 2, 3, 6, 12)),
    *((count, "D") for count in (1, 2, 7, 14)),
    *((count, "M") for count in (1, 2, 3, 6)),
    *((digit * 10**power, "Y") for power in range(5) for digit in (1, 2, 5)),
]
# NumPy counts from a Thursday in 1970; weeks should begin on a Monday and decades in a round year.
_PHASE = {"D": 4, "Y": 30}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def number_ticks(low: float, high: float, pixels: float) -> Ticks:
    return _fitting(lambda most: _numbers(low, high, most), low, high, pixels)


def position_ticks(instance: Instance, low: float, high: float, pixels: float) -> Ticks:
    if (clock := instance.clock) is None:
        return number_ticks(low, high, pixels)
    if clock.kind == "time":
        return _fitting(lambda most: _durations(low, high, most, clock.format), low, high, pixels)
    return _fitting(lambda most: _moments(clock, low, high, most), low, high, pixels)


def shift_ticks(instance: Instance, low: float, high: float, pixels: float) -> Ticks:
    if instance.clock is None:
        return {at: f"+{text}" if at > 0 else text for at, text in number_ticks(low, high, pixels).items()}
    spell = partial(shift_text, instance)
    return _fitting(lambda most: _durations(low, high, most, spell), low, high, pixels)


def ring_ticks(instance: Instance, period: float, most: int) -> Ticks:
    """Round places in one turn, evenly spaced if a round step divides it."""
    if (clock := instance.clock) is None:
        parts = next((each for each in (12, 10, 8, 6, 5, 4) if each <= most and not period % each), None)
        if parts is None or period < 20:
            ticks = _numbers(0, period, most)
            return {at: text for at, text in ticks.items() if at < period * (1 - 0.5 / most)}
        return {period / parts * i: number(period / parts * i) for i in range(parts)}
    if clock.kind == "time":
        ticks = _durations(0, period, most, clock.format)
    else:
        ticks = {at: text.split("\n")[0] for at, text in _moments(clock, 0, period, most).items()}
        if period == 7 * _SECONDS["D"]:
            days = _moments(clock, 0, period, 7)
            ticks = {at: _WEEKDAYS[clock.wall(at).weekday()] for at in days}
    return {at: text for at, text in ticks.items() if at < period}


def _fitting(ticks_of: Callable[[int], Ticks], low: float, high: float, pixels: float) -> Ticks:
    """The most ticks whose labels keep clear of each other."""
    for most in range(max(2, int(pixels / 56)), 0, -1):
        ticks = ticks_of(most)
        lines = "\n".join(ticks.values()).split("\n")
        widest = max(width_of(line, SMALL) for line in lines)
        if all((b - a) / (high - low) * pixels > widest + 12 for a, b in pairwise(ticks)):
            break
    return ticks


def _numbers(low: float, high: float, most: int) -> Ticks:
    # The locator would widen a range that is narrow beside its distance from 0.
    unit = 10.0 ** math.ceil(math.log10(high - low) + 1)
    origin = low // unit * unit
    values = MaxNLocator(most, steps=[1, 2, 5, 10], min_n_ticks=1).tick_values(low - origin, high - origin)
    places = max(0, -math.floor(math.log10((values[1] - values[0]) * 1.01)))
    ticks = [origin + value for value in values if low <= origin + value <= high]
    form = "z,.6g" if places > 6 and max(-low, high) < 1e-4 else f"z,.{places}f"
    return {at: format(round(at, places), form).replace("-", "\N{MINUS SIGN}") for at in ticks}


def _step(span: float, most: int, shortest: float = 0) -> tuple[int, str]:
    least = max(span / most, shortest)
    return next((step for step in _STEPS if step[0] * _SECONDS[step[1]] >= least), _STEPS[-1])


def _durations(low: float, high: float, most: int, spell: Callable[[float], str]) -> Ticks:
    count, unit = _step(high - low, most)
    step = count * _SECONDS[unit]
    if unit in "MY":
        step = 10 * _SECONDS["D"] * round(step / (10 * _SECONDS["D"]))
    return {i * step: spell(i * step) for i in range(math.ceil(low / step), math.floor(high / step) + 1)}


def _moments(clock: Clock, low: float, high: float, most: int) -> Ticks:
    """Round times on the wall clock. The day or year stands below the first, and wherever it changes."""
    count, unit = _step(high - low, most, _SECONDS["D"] if clock.kind == "date" else 0)
    begin = clock.wall(low)
    first, last = (int(np.array(wall, f"M8[{unit}]").astype(np.int64)) for wall in (begin, clock.wall(high)))
    counts = np.arange(first + (_PHASE.get(unit, 0) - first) % count, last + 1, count)
    ticks: Ticks = {}
    said = None
    for wall in counts.astype(f"M8[{unit}]").astype("M8[us]").tolist():
        at = low + (wall - begin).total_seconds()
        at -= (clock.wall(at) - wall).total_seconds()  # The clocks may have changed since `begin`.
        if low <= at <= high and abs((clock.wall(at) - wall).total_seconds()) < 1:
            text, context = _spelt(wall, unit, count)
            zone = f" ({clock.zone_name})" if clock.zone_name and not ticks else ""
            ticks[at] = text if context == said else f"{text}\n{context}{zone}".replace(" (", "\n(")
            said = context
    return ticks


def _spelt(wall: datetime, unit: str, count: int) -> tuple[str, str]:
    month, year = _MONTHS[wall.month - 1], str(wall.year)
    if unit in "DMY":
        return {"D": (f"{wall.day} {month}", year), "M": (month, year), "Y": (year, "")}[unit]
    length = {"us": 15 - int(math.log10(count)), "s": 8}.get(unit, 5)
    return wall.time().isoformat("microseconds")[:length], f"{wall.day} {month} {year}"
