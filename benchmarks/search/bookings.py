"""Seeded bookings of 15 to 120 minutes that start at random minutes."""

from typing import Any

import numpy as np


def bookings(count: int, load: float, rooms: int = 1, seed: int = 0) -> dict[str, Any]:
    """`load` is the share of all the rooms' time that is asked for."""
    rng = np.random.default_rng(seed)
    length = rng.integers(15, 121, count)
    start = rng.integers(0, int(length.sum() / rooms / load), count)
    return {"target": "k-clique-free", "k": rooms + 1, "intervals": {"start": start, "length": length}}
