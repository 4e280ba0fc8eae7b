"""Carry out a placement on the texts, and remember it, so that a later call can start afresh."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from weakref import ReferenceType, WeakKeyDictionary, ref

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.text import Text

from intershift.arithmetic import Floats
from intershift.plots.labels.label import Label
from intershift.plots.labels.measuring import axes_of, points_per_pixel

_LEADER: dict[str, Any] = {"color": "0.45", "linewidth": 0.6, "zorder": 0.9, "clip_on": False}


@dataclass
class _Change:
    given: tuple[float, float]
    put: tuple[float, float]
    hidden: bool
    leader: ReferenceType[Line2D] | None = None
    """A strong reference would keep the figure alive, and with it the text."""


_changes: WeakKeyDictionary[Text, _Change] = WeakKeyDictionary()


def move(text: Text, shift: Floats) -> None:
    """Move the text by so many points, or hide it if the shift is NaN."""
    given = text.get_position()
    hidden = bool(np.isnan(shift).any())
    if hidden:
        text.set_visible(False)
    elif shift.any():
        transform = text.get_transform()
        pixel = transform.transform(text.get_unitless_position())
        before, after = transform.inverted().transform([pixel, pixel + shift / points_per_pixel(text)])
        # A coordinate that does not change stays as it was given, which may be a date or a category.
        text.set_position(
            (given[0] if before[0] == after[0] else after[0], given[1] if before[1] == after[1] else after[1])
        )
    _changes[text] = _Change(given, text.get_position(), hidden)


def draw_leader(label: Label, ends: Floats, style: Mapping[str, Any]) -> Line2D:
    """Draw the leader of a label that `move` has placed."""
    axes = axes_of(label.text)
    x, y = axes.transData.inverted().transform(ends / points_per_pixel(axes)).T
    line = Line2D(x, y, **_LEADER)
    line.set_in_layout(False)
    line.update(dict(style))
    axes.add_artist(line)
    _changes[label.text].leader = ref(line)
    return line


def put_back(text: Text) -> None:
    """Undo what an earlier call did to the text. If its owner has moved it since, it stays there."""
    change = _changes.pop(text, None)
    if change is None:
        return
    if text.get_position() == change.put:
        text.set_position(change.given)
    if change.hidden:
        text.set_visible(True)
    line = None if change.leader is None else change.leader()
    if line is not None and line.axes is not None:
        line.remove()
