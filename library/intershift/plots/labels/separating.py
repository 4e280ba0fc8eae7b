"""`separate_labels`: measure the texts, place them, and only then move them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from intershift.arithmetic import Floats
from intershift.errors import InvalidInstance, quote
from intershift.plots.labels import ink, settling
from intershift.plots.labels.arguments import artists_in, checked_rules, checked_style, checked_texts
from intershift.plots.labels.grouping import panels_of, will_be_pulled_in
from intershift.plots.labels.leaders import Routes
from intershift.plots.labels.measuring import figure_of
from intershift.plots.labels.moving import draw_leader, move, put_back
from intershift.plots.labels.panel import Panel, hidden_in, is_shown
from intershift.plots.labels.rectangles import NO_RECTANGLES, area
from intershift.plots.labels.rules import Rules
from intershift.plots.labels.slant import best_frame
from intershift.wording import listed

Plan = list[tuple[Panel, Floats]]
"""Each panel of a figure with its placement."""

_MOST_NAMED = 5


class Leaders(list[Line2D]):
    """The lines that `separate_labels` drew. `hidden` lists the texts that it hid, in the order given."""

    def __init__(self, lines: Iterable[Line2D] = (), hidden: Iterable[Text] = ()) -> None:
        super().__init__(lines)
        self.hidden = list(hidden)


def separate_labels(
    texts: Iterable[Text],
    *,
    leaders: bool | Mapping[str, Any] = False,
    avoid: Artist | Iterable[Any] = (),
    gap: float = 1.5,
    axis: str = "both",
    max_move: float | None = None,
    optional: bool = False,
    objective: str = "squared",
    time_limit: float | None = None,
) -> Leaders:
    """Move texts as little as it takes to clear each other, their points and the legend, inside their axes.

    Call it last, once the figure has its size and limits. `gap` and `max_move` are in points. With `axis`
    "x" or "y" the texts move only that way and keep their order, as names at the ends of lines should.
    `avoid` names more to keep clear of, such as lines, bars and other texts. `leaders` draws a line to each
    text that ends up away from its point, and may be a dict of that line's properties.

    Returns the list of those lines. If the texts do not fit, it raises `InvalidInstance` and moves none.
    With `optional` it hides as few as it can instead, and lists them in the result's `hidden`.
    """
    texts = checked_texts(texts)
    style = checked_style(leaders)
    rules = checked_rules(
        leaders=style is not None,
        optional=optional,
        gap=gap,
        axis=axis,
        max_move=max_move,
        objective=objective,
        time_limit=time_limit,
    )
    labelled = set(texts)
    avoided = [artist for artist in artists_in(avoid) if artist not in labelled]
    for text in texts:
        put_back(text)
    shown_before = [text for text in texts if text.get_visible()]
    lines = []
    try:
        for figure in dict.fromkeys(map(figure_of, texts)):
            own_texts = [text for text in texts if figure_of(text) is figure]
            # What the caller asked to avoid may include the leaders that were just taken away.
            own_avoided = [artist for artist in avoided if artist.get_figure(root=True) is figure]
            lines += _separate(figure, own_texts, own_avoided, rules, style or {})
    except InvalidInstance:
        for text in texts:
            put_back(text)
        raise
    return Leaders(lines, (text for text in shown_before if not text.get_visible()))


def _separate(
    figure: Figure, texts: list[Text], avoid: list[Artist], rules: Rules, style: Mapping[str, Any]
) -> list[Line2D]:
    def attempt() -> list[Line2D]:
        legends = settling.places_of_legends(figure)
        lines = _carry_out(_plan(figure, texts, avoid, rules), style)
        settling.hold_legends(legends)
        return lines

    pulled_in = [text for text in texts if will_be_pulled_in(text, rules.along)]
    settling.settle(figure, pulled_in)
    lines = attempt()
    if len(pulled_in) < len(texts) and settling.layout_shifts(figure):
        # The layout has made room for the moved labels. It is held so, and they are placed in it anew.
        for text in texts:
            put_back(text)
        settling.freeze_layout(figure)
        lines = attempt()
    return lines


def _plan(figure: Figure, texts: list[Text], avoid: list[Artist], rules: Rules) -> Plan:
    # The solvers are slow to load, and other plots need none.
    from intershift.plots.labels.placing import place

    plan = []
    placed = NO_RECTANGLES
    for panel in panels_of(figure, texts, avoid, rules):
        shift = place(replace(panel, obstacles=np.concatenate((panel.obstacles, placed))))
        if len(hidden_in(shift)) and not rules.optional:
            raise InvalidInstance(_why_not(panel, shift), "texts")
        plan.append((panel, shift))
        placed = np.concatenate((placed, ink.of_outlines((panel.corners + shift[:, None])[is_shown(shift)])))
    return plan


def _carry_out(plan: Plan, style: Mapping[str, Any]) -> list[Line2D]:
    lines = []
    for panel, shifts in plan:
        for label, shift, ends in zip(panel.labels, shifts, Routes(panel).lines(shifts), strict=True):
            move(label.text, shift)
            if np.isfinite(ends).all() and not label.has_arrow:
                lines.append(draw_leader(label, ends, style))
    return lines


def _why_not(panel: Panel, shift: Floats) -> str:
    names = [quote(panel.labels[i].text.get_text()) for i in hidden_in(shift)]
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED:,} more"]
    cause = f"do not fit into their axes: no room was found for {listed(names)}"
    advice = "use a larger figure, a smaller font or fewer labels"
    rules = panel.rules
    if rules.along is not None:
        cause += f" along {rules.axis} alone"
    if rules.max_move is not None:
        cause += f" within {rules.max_move:g} points"
        advice += ", or raise max_move"
    needed = area(best_frame(panel).boxes(panel.outlines)) / area(panel.room)
    if needed > 1:
        cause += f", and all need {needed:.3g} times the area that they have"
    return f"{cause}; {advice}, or pass optional=True to hide those that do not fit"
