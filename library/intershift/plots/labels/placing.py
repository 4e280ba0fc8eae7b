"""Choose the method for a panel, and return its placement."""

from dataclasses import replace
from functools import partial

import numpy as np

from intershift.arithmetic import Floats
from intershift.plots.labels.columns import Columns
from intershift.plots.labels.crowd import Crowd
from intershift.plots.labels.hiding import show_most
from intershift.plots.labels.leaders import Routes
from intershift.plots.labels.panel import Panel, hidden_in, is_shown
from intershift.plots.labels.pies import spread_round_pie
from intershift.plots.labels.rectangles import ROUNDING
from intershift.plots.labels.rules import Deadline
from intershift.plots.labels.slant import best_frame
from intershift.plots.labels.spokes import spread_spokes
from intershift.plots.labels.untangling import Tangles, untangle

# The share of the time that goes to all labels at once. The rest is for hiding and for untangling.
_FOR_THE_SOLVER = 0.7


def place(panel: Panel) -> Floats:
    """Return the shift of each label, which is NaN for those that find no room."""
    is_pie = panel.labels[0].slice is not None and panel.rules.along is None
    method = _round_a_pie if is_pie else _sparing_the_askew
    shift = method(panel)
    if len(hidden_in(shift)) and panel.larger_room is not None:
        return _fuller(shift, method(replace(panel, room=panel.larger_room)))
    return shift


def _sparing_the_askew(panel: Panel) -> Floats:
    """Leave the labels alone that are askew in the frame and in nobody's way.

    The solvers see an upright box round each, which is too large, and would move them without need.
    """
    angle = best_frame(panel).angle
    spared = np.array([(label.angle - angle) % 90 != 0 for label in panel.labels])
    if not spared.any():
        return _by_kind(panel)
    spared &= ~panel.in_the_way()
    shift = np.zeros((len(panel), 2))
    if not spared.all():
        shift[~spared] = _by_kind(panel.part(~spared, shift))
    if spared.any() and len(hidden_in(shift)):
        return _fuller(shift, _by_kind(panel))
    return shift


def _by_kind(panel: Panel) -> Floats:
    deadline = panel.rules.deadline(len(panel))
    if panel.rules.along is not None:
        return _along_one_axis(panel, deadline)
    return _as_boxes(panel, Routes(panel).crossings, deadline)


def _along_one_axis(panel: Panel, deadline: Deadline) -> Floats:
    columns = Columns(panel)
    shift, left_over = columns.spread()
    if left_over.any():
        # Setting the names of lines aside nearly always holds good, and lets them stay by their lines.
        for aside in (True, False):
            part = columns.part(left_over, aside)
            shift[left_over] = _as_boxes(part, partial(columns.out_of_order, left_over), deadline)
            if columns.is_clear(shift):
                break
    return shift


def _round_a_pie(panel: Panel) -> Floats:
    """Spread the labels in order, and then move on those that have run into something."""
    if not panel.in_the_way().any():
        return np.zeros((len(panel), 2))
    radial = all(label.points_outward for label in panel.labels)
    shift = spread_spokes(panel) if radial else spread_round_pie(panel)
    shown = np.flatnonzero(is_shown(shift))
    labels = [replace(panel.labels[i], corners=panel.corners[i] + shift[i]) for i in shown]
    spread = replace(panel, labels=labels)
    if labels and (troubled := spread.in_the_way()).any():
        rest = spread.part(troubled, np.zeros((len(spread), 2)))
        shift[shown[troubled]] += _as_boxes(rest, Routes(rest).crossings, panel.rules.deadline(len(rest)))
    shift[np.abs(shift).sum(axis=1) > panel.rules.reach + ROUNDING] = np.nan
    return shift


def _as_boxes(panel: Panel, tangles: Tangles, deadline: Deadline) -> Floats:
    crowd = Crowd(panel)
    every = np.arange(len(panel))
    start = np.zeros((len(panel), 2))
    shift = crowd.place(every, start, deadline.share(_FOR_THE_SOLVER))
    if shift is None and not panel.rules.optional:
        shift = crowd.place(every, start, panel.rules.patience)
    if shift is None:
        shift = show_most(crowd, deadline)
    return untangle(crowd, shift, tangles, deadline)


def _fuller(preferred: Floats, other: Floats) -> Floats:
    return other if len(hidden_in(other)) < len(hidden_in(preferred)) else preferred
