"""The Prometheus metrics. A team's key gets those of its own jobs and schedules."""

from collections.abc import Iterator
from datetime import datetime
from typing import get_args

import msgspec
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from intershift_storage import events, monitoring, processes, schedules
from intershift_storage.database import Database
from intershift_storage.documents import Outcome, Schedule
from intershift_storage.tables import DEFAULT_TEAM

_SCHEDULE_TIMES = {
    "last_run_at": "When it last ran, or 0.",
    "last_solved_at": "When a run last placed everything, or 0.",
    "next_run_at": "When it is next due, or 0 while it is paused.",
}


class Metrics(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[Metric]:
        yield from self._of_jobs()
        if self._database.access.sees_every_team:
            yield from self._of_all_teams()
        yield from self._of_schedules()

    def _of_jobs(self) -> Iterator[Metric]:
        load = monitoring.read_load(self._database)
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
        schedulers = processes.count_alive(self._database, "scheduler")
        yield GaugeMetricFamily("intershift_live_schedulers", "Schedulers alive.", schedulers)

    def _of_all_teams(self) -> Iterator[Metric]:
        totals = monitoring.read_totals(self._database)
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

    def _of_schedules(self) -> Iterator[Metric]:
        outcomes = GaugeMetricFamily("intershift_schedule_last_outcome", "1 for that of the latest run.")
        times = {
            field: GaugeMetricFamily(
                f"intershift_schedule_{field.removesuffix('_at')}_timestamp_seconds", words
            )
            for field, words in _SCHEDULE_TIMES.items()
        }
        for schedule in self._schedules():
            labels = {"schedule": schedule.name}
            if schedule.team != DEFAULT_TEAM:  # So a service without teams keeps its series.
                labels["team"] = schedule.team
            for outcome in get_args(Outcome):
                outcomes.add_sample(
                    outcomes.name, labels | {"outcome": outcome}, outcome == schedule.last_outcome
                )
            for field, family in times.items():
                moment = getattr(schedule, field)
                family.add_sample(
                    family.name, labels, datetime.fromisoformat(moment).timestamp() if moment else 0
                )
        yield outcomes
        yield from times.values()

    def _schedules(self) -> Iterator[Schedule]:
        cursor: str | None = ""
        while cursor is not None:
            page = schedules.list_schedules(self._database, 1000, cursor)
            cursor = page.next_cursor
            yield from page.items
