"""Health, load and metrics."""

from collections.abc import Iterator
from datetime import datetime
from typing import get_args

import msgspec
from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from intershift_api.description import bodies
from intershift_api.service import TheService, answer
from intershift_storage import events, monitoring, schedules
from intershift_storage.database import Database
from intershift_storage.documents import Outcome

router = APIRouter(tags=["Operation"])

_SCHEDULE_TIMES = {
    "last_run_at": "When it last ran, or 0.",
    "last_solved_at": "When a run last placed everything, or 0.",
    "next_run_at": "When it is next due, or 0 while it is paused.",
}


@router.get("/v1/status", responses=bodies.LOAD)
def read_status(service: TheService) -> Response:
    """How many jobs are yet to end, and how many worker processes are alive."""
    return answer(monitoring.read_load(service.database))


@router.get("/healthz", responses=bodies.ALIVE)
async def check_alive() -> Response:
    """Answers as long as this process does."""
    return answer({"alive": True})


@router.get("/readyz", responses=bodies.READY)
async def check_ready(service: TheService) -> Response:
    """200 when the database and the queue take writes and a worker is at work or wakes up; otherwise 503."""
    readiness = await service.probes.check()
    return answer(readiness, 200 if readiness.ready else 503)


@router.get("/metrics", response_class=Response, responses=bodies.METRICS)
def read_metrics(service: TheService) -> Response:
    """Prometheus metrics. They come from the database, so every API process gives the same."""
    return Response(generate_latest(_Metrics(service.database)), media_type=CONTENT_TYPE_PLAIN_0_0_4)


class _Metrics(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[Metric]:
        load, totals = monitoring.read_load(self._database), monitoring.read_totals(self._database)
        jobs = GaugeMetricFamily("intershift_jobs", "Jobs by state.", labels=["state"])
        for state, count in msgspec.structs.asdict(monitoring.count_jobs(self._database)).items():
            jobs.add_metric([state], count)
        yield jobs
        yield GaugeMetricFamily(
            "intershift_oldest_queued_seconds",
            "The age of the oldest queued job.",
            load.oldest_queued_seconds,
        )
        yield GaugeMetricFamily("intershift_live_workers", "Worker processes alive.", load.live_workers)
        schedulers = monitoring.count_alive(self._database, "scheduler")
        yield GaugeMetricFamily("intershift_live_schedulers", "Schedulers alive.", schedulers)
        yield CounterMetricFamily(
            "intershift_retries", "Jobs queued again after a lost attempt.", totals.retries
        )
        buckets = [(str(bound).replace("inf", "+Inf"), count) for bound, count in totals.solves.items()]
        yield HistogramMetricFamily(
            "intershift_solve_seconds", "Time in the solver.", buckets, totals.solve_seconds
        )
        undelivered = GaugeMetricFamily(
            "intershift_webhook_events", "Events not delivered.", labels=["state"]
        )
        for state, count in events.count_undelivered(self._database).items():
            undelivered.add_metric([state], count)
        yield undelivered
        yield from self._of_schedules()

    def _of_schedules(self) -> Iterator[Metric]:
        outcomes = GaugeMetricFamily(
            "intershift_schedule_last_outcome",
            "1 for that of the latest run.",
            labels=["schedule", "outcome"],
        )
        times = {
            field: GaugeMetricFamily(
                f"intershift_schedule_{field[:-3]}_timestamp_seconds", words, labels=["schedule"]
            )
            for field, words in _SCHEDULE_TIMES.items()
        }
        cursor: str | None = ""
        while cursor is not None:
            page = schedules.list_schedules(self._database, 1000, cursor)
            cursor = page.next_cursor
            for schedule in page.items:
                for outcome in get_args(Outcome):
                    outcomes.add_metric([schedule.name, outcome], outcome == schedule.last_outcome)
                for field, family in times.items():
                    moment = getattr(schedule, field)
                    family.add_metric(
                        [schedule.name], datetime.fromisoformat(moment).timestamp() if moment else 0
                    )
        yield outcomes
        yield from times.values()
