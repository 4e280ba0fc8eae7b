"""How fast files are read, beside pandas.read_csv, and what the model and the upload path cost.

Run `python benchmarks/reading.py`. Each figure is the best of a few runs.
"""

import argparse
import tempfile
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path

import msgspec
import numpy as np
import pandas as pd

import intershift
from intershift.files import entries

TARGET_RATIO = 3


def best(work: Callable[[], object], repeat: int = 3, number: int = 1) -> float:
    return min(timeit.repeat(work, "import gc; gc.enable()", repeat=repeat, number=number)) / number


def tables(rows: int) -> Iterator[tuple[str, pd.DataFrame]]:
    random = np.random.default_rng(7)
    start = random.integers(0, 30_000_000, rows)
    end = start + random.integers(900, 7200, rows)
    ids = [f"b{row}" for row in range(rows)]
    yield "whole numbers", pd.DataFrame({"start": start, "end": end})
    yield "17-digit fractions", pd.DataFrame({"start": start / 7, "end": end / 7})
    weights = random.integers(1, 10, rows)
    yield (
        "ids and weights",
        pd.DataFrame({"id": ids, "start": start / 100, "end": end / 100, "weight": weights}),
    )
    rooms = [f"room {room}" for room in random.integers(0, 1000, rows).tolist()]
    yield "1,000 instances, shuffled", pd.DataFrame({"instance": rooms, "start": start, "end": end})
    new_year = np.datetime64("2026-01-01T00:00:00")
    yield "ids and ISO times", pd.DataFrame({"id": ids, "start": new_year + start, "end": new_year + end})
    words = {"title": [f"Talk {row}" for row in range(rows)], "status": "confirmed", "room": rooms}
    yield (
        "titles, rooms and statuses",
        pd.DataFrame(
            {"id": ids, "instance": rooms, "start": new_year + start, "end": new_year + end, **words}
        ),
    )


def compare_with_pandas(rows: int) -> None:
    print(f"CSV of {rows:,} rows into checked instances (target: at most {TARGET_RATIO}x pandas.read_csv)")
    # pandas keeps text in Arrow if it can, and then makes no Python string of any cell.
    print(f"  pandas {pd.__version__}, text stored by {pd.StringDtype().storage}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for name, frame in tables(rows):
            frame.to_csv(path, index=False)
            theirs = best(lambda: pd.read_csv(path))
            ours = best(lambda: list(intershift.read(path, target="edgeless")))
            print(f"  {name:<28}{ours * 1e3:6.0f} ms against {theirs * 1e3:4.0f} ms  {ours / theirs:4.1f}x")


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
    rows = parser.parse_args().rows
    compare_with_pandas(rows)
    time_uploads()
    time_model(50, 2000)
    time_model(rows, 1)


if __name__ == "__main__":
    main()
