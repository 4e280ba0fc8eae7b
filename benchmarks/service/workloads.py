"""What the service is given to solve, as JSON Lines."""

import csv
import io
import random
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

INTERVALS = 50
LENGTH = 10
# The intervals fill five sixths of this span, so most of them have to move.
SPAN = 600


def random_instances(count: int, seed: int = 0) -> Iterator[bytes]:
    """Unsorted `edgeless` instances as `[start, end]` pairs. A longer run begins with the shorter one."""
    generator = np.random.default_rng(seed)
    for done in range(0, count, 1000):
        starts = generator.integers(0, SPAN, (1000, INTERVALS))[: count - done]
        for pairs in np.stack([starts, starts + LENGTH], axis=2).tolist():
            yield msgspec.json.encode({"target": "edgeless", "intervals": pairs}) + b"\n"


def year_of_flights(archive: Path) -> Iterator[bytes]:
    """One instance for each airport and day of nycflights13's `flights.csv.zip`: a minute a departure."""
    starts: dict[str, list[int]] = defaultdict(list)
    with zipfile.ZipFile(archive) as files, files.open("flights.csv") as table:
        for row in csv.DictReader(io.TextIOWrapper(table, encoding="utf-8")):
            hour, minute = divmod(int(row["sched_dep_time"]), 100)
            starts[f"{row['origin']} {row['month']}/{row['day']}"].append(60 * hour + minute)
    for name, minutes in starts.items():
        intervals = {"start": minutes, "length": [1] * len(minutes)}
        yield msgspec.json.encode({"name": name, "target": "edgeless", "intervals": intervals}) + b"\n"


def long_search(seed: int, time_limit: float) -> dict[str, Any]:
    """An instance that is searched until its time is up: crowded, with many lengths and weights."""
    generator = random.Random(seed)
    intervals = [
        {
            "start": generator.randrange(1500),
            "length": generator.randint(5, 90),
            "weight": generator.randint(1, 9),
        }
        for _ in range(120)
    ]
    return {"name": f"search {seed}", "target": "acyclic", "time_limit": time_limit, "intervals": intervals}
