"""The progress of one job's solve: the checkpoint that it resumes from, and its best placement so far.

A search is not cut into slices, since each cut would lose what it has learnt towards a proof. The heartbeat
stores its best placement about once a second instead, so that any worker can go on after a restart, a crash
or a preemption.
"""

import math
import time

import msgspec

from intershift.progress import Progress as Snapshot
from intershift.solution import Solution
from intershift_storage.documents import CostUnit, Progress
from intershift_storage.searches import Saved
from intershift_storage.settings import LARGEST_DOCUMENT

_LEAST_SECONDS = 0.1
_REPORT_SECONDS = 1.0
# Checking and encoding a large placement takes time from the search: at most one part in so many.
_SAVING_SHARE = 50


class Search:
    """The solver's thread calls `note`, and the heartbeat's calls `report`. Most solves need neither."""

    #: Whether a user has asked for the best so far.
    finish_requested = False
    # The solver's latest snapshot, and when it came.
    _latest: tuple[Snapshot, float] | None = None
    # The weight left out, the cost and the bound of the stored solution, and of the last one reported.
    _stored: tuple[float | None, ...] | None = None
    _reported: tuple[float | None, ...] | None = None
    _report_at = _store_at = 0.0

    def __init__(self, time_limit: float, saved: Saved | None, timed: bool) -> None:
        self.began = time.monotonic()
        self._time_limit = time_limit
        self._unit: CostUnit = "seconds" if timed else None
        # With no placement there is nothing to go on from, and the solver needs all its time again.
        self._saved = saved if saved and saved.document else None
        self.earlier_seconds = self._saved.progress.seconds if self._saved else 0.0

    @property
    def seconds_left(self) -> float:
        return (
            max(self._time_limit - self.earlier_seconds, _LEAST_SECONDS) if self._saved else self._time_limit
        )

    @property
    def placed(self) -> bool:
        return self._saved is not None or bool(self._latest and self._latest[0].cost is not None)

    def earlier_best(self) -> Solution | None:
        document = self._saved and self._saved.document
        return Solution.from_dict(msgspec.json.decode(document)) if document else None

    def note(self, snapshot: Snapshot) -> None:
        self._latest = snapshot, time.monotonic()

    def report(self, last: bool = False) -> tuple[Progress, bytes | None] | None:
        """Return the progress to store, with the best solution if that is new; or None if it is too soon."""
        now = time.monotonic()
        if self._latest is None or (now < self._report_at and not last):
            return None
        self._report_at = now + _REPORT_SECONDS
        snapshot, noted_at = self._latest
        seconds = min(self.earlier_seconds + snapshot.seconds + now - noted_at, self._time_limit)
        figures = snapshot if snapshot.cost is not None or self._saved is None else self._saved.progress
        cost, bound = (_storable(number) for number in (figures.cost, figures.lower_bound))
        document, self._reported = None, (snapshot.left_out, cost, bound)
        if (
            self._reported != self._stored
            and (last or now >= self._store_at)
            and (best := snapshot.solution())
        ):
            document = msgspec.json.encode(best.to_dict())
            self._store_at = now + _SAVING_SHARE * (time.monotonic() - now)
        fits = document is not None and len(document) <= LARGEST_DOCUMENT
        return Progress(cost, bound, seconds, self._time_limit, self._unit), document if fits else None

    def confirm(self, document: bytes | None) -> None:
        """Remember that the result of `report` has been stored, so that it is not encoded again."""
        if document is not None:
            self._stored = self._reported


def _storable(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None
