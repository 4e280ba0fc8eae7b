"""Other people's instances with their answers. docs/maintaining/search.md says where each set comes from."""

import csv
import re
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

Case = tuple[dict[str, Any], float]


def due_date_cases(folder: Path, n: int) -> Iterator[Case]:
    """Jobs that all want to end at one due date, and the published cost."""
    numbers = np.array(re.findall(r"\d+", (folder / f"sch{n}.txt").read_text()), np.int64)
    problems = numbers[1:].reshape(-1, 1 + 3 * n)[:, 1:].reshape(-1, n, 3)
    with (folder / "sch_published.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if int(row["n"]) == n]
    for row in rows:
        length, left, right = problems[int(row["k"]) - 1].T
        due = int(Fraction(row["h"]) * int(length.sum()))
        intervals = {"start": due - length, "length": length, "weight_left": left, "weight_right": right}
        document = {"target": "edgeless", "intervals": intervals, "bounds": (0, None)}
        yield document, float(row["published_upper_bound"])


def hot_dog_cases(folder: Path) -> Iterator[Case]:
    """Vendors who must spread out in the least time, and the judges' answer."""
    numbers = map(int, (folder / "hot_dogs.in").read_text().split()[1:])
    for line in (folder / "hot_dogs.ans").read_text().splitlines():
        corners, distance = next(numbers), next(numbers)
        start = np.repeat(*np.array([(next(numbers), next(numbers)) for _ in range(corners)]).T)
        intervals = {"start": start, "end": start + distance}
        yield {"target": "edgeless", "objective": "max", "intervals": intervals}, float(line.split()[-1])
