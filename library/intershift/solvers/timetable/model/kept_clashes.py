"""Pins that may clash with each other, restated so that they do not."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from intershift.arithmetic import Flags, Ints
from intershift.solvers.core.overload import clusters, find_overloads
from intershift.solvers.core.problem import UNRELATED, Rules
from intershift.solvers.timetable.model.demands import DEMAND, NO_KIND, Records


def only_filling(pins: Records, capacity: Ints, is_linked: Flags) -> Records:
    """The pins' demands, cut down so that where they overloaded a resource they just fill it."""
    ends = pins["start"] + pins["length"]
    overloading = find_overloads(pins["start"], ends, pins["resource"], pins["amount"], capacity)
    if not len(overloading[0]):
        return pins
    pieces = [piece for rows in clusters(*overloading) for piece in _shares(pins[rows], capacity, is_linked)]
    whole = pins.copy()
    whole["amount"][overloading[0]] = 0  # What has a kind must still keep others away.
    whole = whole[(whole["amount"] > 0) | (whole["kind"] != NO_KIND)]
    return np.concatenate((whole, np.array(pieces, DEMAND)))


def _shares(pins: Records, capacity: Ints, is_linked: Flags) -> list[tuple[int, ...]]:
    """On each stretch between two of their ends, those that began first get their amounts first.

    Linked tasks come last, since the rest of a link may lie on its share.
    """
    resource = int(pins["resource"][0])
    waiting = pins[np.argsort(-pins["start"], kind="stable")].tolist()
    running: list[tuple[int, int, int]] = []
    pieces: list[tuple[int, ...]] = []
    for begin, end in pairwise(np.union1d(pins["start"], pins["start"] + pins["length"]).tolist()):
        while waiting and waiting[-1][1] == begin:
            task, start, length, _, amount, *_ = waiting.pop()
            running.append((task, start + length, amount))
        running = sorted((pin for pin in running if pin[1] > begin), key=lambda pin: bool(is_linked[pin[0]]))
        spare = int(capacity[resource])
        for task, _, amount in running:
            if share := min(amount, spare):
                pieces.append((task, begin, end - begin, resource, share, end - begin, NO_KIND))
                spare -= share
    return pieces


def with_pinned_kinds(rules: Rules, is_excused: Flags) -> Rules:
    """Each kind gets a twin for its pins. That is apart from all that the kind is, but from no other twin."""
    assert rules.kinds is not None
    count = len(rules.separations)
    separations = np.tile(rules.separations, (2, 2))
    separations[count:, count:] = UNRELATED
    kinds = np.where(is_excused & (rules.kinds != NO_KIND), rules.kinds + count, rules.kinds)
    return replace(rules, kinds=kinds, separations=separations)
