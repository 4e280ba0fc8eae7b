"""How fast files are read, beside pandas.read_csv, and what the model and the upload path cost.

Run `python benchmarks/reading.py`. Each figure is the best of a few runs.
"""

import argparse
import tempfile
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import pandas as pd

import intershift
from intershift.files import entries

TARGET_RATIO = 3


def best(work: Callable[[], object], repeat: int = 3, number: int = 1) -> float:
    return min(timeit.repeat(work, "import gc; gc.enable()", repeat=repeat, number=number)) / number


def tables(rows: int) -> Iterator[tuple[str, dict[str, Any], dict[str, str]]]:
    """A name, the columns, and the options to read them with."""
    random = np.random.default_rng(7)

    def some(texts: list[str]) -> Any:
        return np.array(texts, object)[random.integers(0, len(texts), rows)]

    start = random.integers(0, 30_000_000, rows)
    end = start + random.integers(900, 7200, rows)
    ids, weights = [f"b{row}" for row in range(rows)], random.integers(1, 10, rows)
    rooms, few_rooms = (some([f"room {room}" for room in range(count)]) for count in (1000, 100))
    numbers = {"start": start, "end": end}
    yield "whole numbers", numbers, {}
    yield "17-digit fractions", {"start": start / 7, "end": end / 7}, {}
    yield "ids and weights", {"id": ids, "start": start / 100, "end": end / 100, "weight": weights}, {}
    yield "1,000 instances, shuffled", {"instance": rooms, **numbers}, {}
    speakers = some([f"speaker {speaker}" for speaker in range(5000)])
    yield "rooms and speakers", {"room": rooms, "speaker": speakers, **numbers}, {"resources": "room,speaker"}
    year = pd.date_range("2026-01-01", periods=365)
    days = year.to_numpy("M8[D]")[start % 365]
    yield "dates, 100 rooms", {"room": few_rooms, "start": days, "end": days + weights}, {"group_by": "room"}
    clock = {
        "date": some(list(year.strftime("%m/%d/%Y"))),
        "start": some([f"{h}:30 PM" for h in range(1, 9)]),
    }
    yield "US dates, times and minutes", {**clock, "minutes": 10 * weights}, {}
    times = {name: np.datetime64("2026-01-01T00:00:00") + seconds for name, seconds in numbers.items()}
    yield "ids and ISO times", {"id": ids, **times}, {}
    words = {"title": [f"Talk {row}" for row in range(rows)], "status": "confirmed", "room": rooms}
    yield "titles, rooms and statuses", {"id": ids, "instance": rooms, **times, **words}, {}


def compare_with_pandas(rows: int, repeat: int) -> None:
    print(f"CSV of {rows:,} rows into checked instances (target: at most {TARGET_RATIO}x pandas.read_csv)")
    # pandas keeps text in Arrow if it can, and then makes no Python string of any cell.
    print(f"  pandas {pd.__version__}, text stored by {pd.StringDtype().storage}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for name, columns, options in tables(rows):
            pd.DataFrame(columns).to_csv(path, index=False)
            theirs = best(partial(pd.read_csv, path), repeat)
            ours = best(partial(read_all, path, **options), repeat)
            print(f"  {name:<28}{ours * 1e3:6.0f} ms against {theirs * 1e3:4.0f} ms  {ours / theirs:4.1f}x")


def read_all(source: Any, **options: str) -> list[intershift.Instance]:
    return list(intershift.read(source, target="edgeless", **options))


def time_small_tables(rows: int = 50) -> None:
    print(f"A table of {rows} rows")
    start = np.arange(rows)
    frame = pd.DataFrame({"id": [f"b{row}" for row in start], "start": start, "end": start + 2, "note": "x"})
    for name, work in {
        "DataFrame": partial(intershift.Instance.from_dict, {"intervals": frame, "target": "edgeless"}),
        "CSV": partial(read_all, frame.to_csv(index=False).encode()),
    }.items():
        print(f"  {name:<28}{best(work, 50) * 1e3:6.2f} ms")


def time_uploads(count: int = 20_000) -> None:
    print("Splitting an upload, for each instance of 50 intervals")
    start = np.random.default_rng(7).integers(0, 1000, 50)
    spellings = {
        "columns": {"start": start.tolist(), "end": (start + 10).tolist()},
        "pairs": np.c_[start, start + 10].tolist(),
    }
    for spelling, intervals in spellings.items():
        line = msgspec.json.encode({"name": "night", "intervals": intervals})
        bodies = {"JSON Lines": b"\n".join([line] * count), "JSON array": b"[%s]" % b",".join([line] * count)}
        for name, body in bodies.items():
            seconds = best(lambda body=body: [entry.data for entry in entries(body, {"target": "edgeless"})])
            print(f"  {name + ', ' + spelling:<28}{seconds / count * 1e6:6.1f} us")


def time_model(size: int, number: int) -> None:
    print(f"The model, for {size:,} intervals")
    start = np.random.default_rng(7).integers(0, 20 * size, size).astype(float)
    arrays = {"target": "edgeless", "intervals": {"start": start, "end": start + 10}}
    instance = intershift.Instance.from_dict(arrays)
    lists, solution = instance.to_dict(), intershift.solve(instance)
    for name, work in {
        "from_dict, arrays": lambda: intershift.Instance.from_dict(arrays),
        "from_dict, lists": lambda: intershift.Instance.from_dict(lists),
        "Instance.to_dict": instance.to_dict,
        "Solution.to_dict": solution.to_dict,
    }.items():
        print(f"  {name:<28}{best(work, number=number) * 1e6:10,.1f} us")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeat", type=int, default=3)
    arguments = parser.parse_args()
    compare_with_pandas(arguments.rows, arguments.repeat)
    time_small_tables()
    time_uploads()
    time_model(50, 2000)
    time_model(arguments.rows, 1)


if __name__ == "__main__":
    main()
