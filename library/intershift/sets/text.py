"""JSON straight into sets and out of them, for the commonest documents.

Making a Python object of every number would take several times as long as solving.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from intershift.arithmetic import DECIMAL_DIGITS, Floats, Ints, plain
from intershift.compiled import linear_kernel
from intershift.sets.collecting import Collected, plain_options
from intershift.sets.plain import InstanceSet
from intershift.sets.solved import COST, SolvedSet

Text = NDArray[np.uint8]

_OPEN, _CLOSE, _COMMA, _MINUS, _POINT, _ZERO, _SPACE = b"[],-.0 "
# A number's sign, digits and comma.
_WIDEST = 18


class _Document(msgspec.Struct, forbid_unknown_fields=True, gc=False):
    intervals: msgspec.Raw
    target: str
    name: str | None = None
    k: int | None = None
    gap: float | None = None
    objective: str | None = None


_decode, _encode = msgspec.json.Decoder(_Document).decode, msgspec.json.Encoder().encode


def collect_pairs(documents: Sequence[bytes]) -> Iterator[Collected]:
    """The documents whose intervals are pairs. One that has other than short decimals gets no intervals."""
    groups: dict[tuple[Any, ...], list[tuple[int, _Document]]] = defaultdict(list)
    for place, data in enumerate(documents):
        try:
            each = _decode(data)
        except (ValueError, RecursionError):
            continue
        groups[each.target, each.k, each.gap, each.objective].append((place, each))
    for given, group in groups.items():
        if options := plain_options(dict(zip(("target", "k", "gap", "objective"), given, strict=True))):
            texts = [each.intervals for _, each in group]
            text, edges = np.frombuffer(b"".join(texts), np.uint8), np.cumsum([0, *map(len, texts)])
            columns = np.empty((2, len(text) // len("[0,0]") + 1))
            _read_pairs(text, edges, columns)
            start, end = columns[:, : edges[-1]]
            tags = [(each.name, None, None) for _, each in group]
            yield [place for place, _ in group], InstanceSet(options, start, end, edges, tags)


def encode(solved: SolvedSet, seconds: float) -> Iterator[tuple[float, bytes] | None]:
    """Each solution's cost, and its `to_dict` as JSON."""
    instances = solved.instances
    tracks = solved.picks if instances.options.separating else solved.picks[:0]
    text = np.empty(4 * _WIDEST * len(instances.start), np.uint8)
    cuts = np.empty(4 * len(instances) + 1, np.int64)
    _write_whole(solved.columns, tracks, instances.edges, solved.figures, text, cuts)
    written = text[: cuts[-1]].tobytes()
    lists = (written[first:past][:-1] for first, past in itertools.pairwise(cuts.tolist()))
    layout = b'%b,"start":[%b],"end":[%b],"shift":[%b]' + (b',"track":[%b]}' if len(tracks) else b"%b}")
    rows = zip(solved.figures.tolist(), instances.tags, lists, lists, lists, lists, strict=True)
    head: dict[str, Any] = {}
    for rank, (figures, (name, ids, labels), start, end, shift, track) in enumerate(rows):
        cost, moved, max_shift, point = figures
        if math.isnan(cost):
            yield None
        elif not start:
            yield cost, _encode(solved.solution(rank, seconds).to_dict())
        else:
            # Where only the figures differ, the last head will do.
            if ids or labels or not head or "id" in head or "label" in head or not math.isnan(point):
                head = solved.without_columns(rank, figures, seconds).to_dict()
            head["cost"] = head["lower_bound"] = plain(cost)
            head["name"], head["moved"], head["max_shift"] = name, int(moved), int(max_shift)
            yield cost, layout % (_encode(head)[:-1], start, end, shift, track)


@linear_kernel
def _read_pairs(text: Text, edges: Ints, columns: Floats) -> None:
    """From valid JSON. `edges` come as places in the text, and go as places in the columns."""
    count, first = 0, 0
    for each in range(1, len(edges)):
        past, begun = edges[each], count
        depth, side, digits, places, value, sign, sound = 0, 0, 0, -1, 0, 1, True
        for at in range(np.uint64(first), np.uint64(past)):
            byte = int(text[at])
            if _ZERO <= byte <= _ZERO + 9 and digits < DECIMAL_DIGITS:
                value, digits, places = 10 * value + byte - _ZERO, digits + 1, places + (places >= 0)
            elif byte in (_COMMA, _CLOSE):
                if depth == 2:
                    sound = digits > 0 and side == (byte == _CLOSE) and (sign > 0 or value > 0)
                    columns[side & 1, count] = sign * value / 10.0**places if places > 0 else sign * value
                    count, side, digits, places, value, sign = count + side, 1 - side, 0, -1, 0, 1
                depth, sound = depth - (byte == _CLOSE), sound and digits == 0
            elif byte == _OPEN:
                depth, sound = depth + 1, depth < 2
            elif byte == _MINUS:
                sign = -1
            elif byte == _POINT:
                places = 0
            else:
                sound = byte <= _SPACE
            if not sound:
                count = begun
                break
        first, edges[each] = past, count


@linear_kernel
def _write_whole(columns: Floats, tracks: Ints, edges: Ints, figures: Floats, text: Text, cuts: Ints) -> None:
    """Four lists for each instance, with a comma after every number. All are empty unless all are whole."""
    at = cuts[0] = 0
    for each in range(len(figures)):
        first, past, whole = edges[each], edges[each + 1], not np.isnan(figures[each, COST])
        for row in range(3 if whole else 0):
            for i in range(np.uint64(first), np.uint64(past)):
                whole &= np.rint(columns[row, i]) == columns[row, i]
        for row in range(4):
            for i in range(first, past if whole and (row < 3 or len(tracks)) else first):
                value = int(columns[row, i]) if row < 3 else tracks[i]
                text[at] = _MINUS
                at, value = at + (value < 0), abs(value)
                width, bound = 1 + (value >= 10) * 1 + (value >= 100) * 1, 1000
                while value >= bound:
                    width, bound = width + 1, bound * 10
                rest = np.uint64(value)
                for place in range(at + width - 1, at - 1, -1):
                    text[place], rest = np.uint64(_ZERO) + rest % np.uint64(10), rest // np.uint64(10)
                text[at + width], at = _COMMA, at + width + 1
            cuts[4 * each + row + 1] = at
