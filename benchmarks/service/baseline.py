"""The service a user would write in an afternoon: one row, one Celery task and one GLOP LP an instance.

It gets every ordinary courtesy: rows are inserted in one transaction, SQLite runs in WAL mode without a sync
on each commit, and the LP has only the constraints between neighbours.
"""

import json
import os
import uuid
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import sqlalchemy as sa
from celery import Celery
from fastapi import FastAPI, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from ortools.linear_solver import pywraplp

engine = sa.create_engine(os.environ["BASELINE_DATABASE_URL"])
queue = Celery("baseline", broker=os.environ["BASELINE_REDIS_URL"])
queue.conf.task_ignore_result = True
api = FastAPI()

jobs = sa.Table(
    "baseline_jobs",
    sa.MetaData(),
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("batch", sa.String(32)),
    sa.Column("state", sa.String(16)),
    sa.Column("instance", sa.Text),
    sa.Column("solution", sa.Text),
    sa.Index("baseline_progress", "batch", "state"),
)

if engine.dialect.name == "sqlite":

    @sa.event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        connection.executescript(
            "PRAGMA busy_timeout=60000; PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL"
        )


def separate(intervals: list[list[float]]) -> dict[str, Any]:
    """The least total shift that leaves no overlap among intervals of one length."""
    solver = pywraplp.Solver.CreateSolver("GLOP")
    right = [solver.NumVar(0, solver.infinity(), "") for _ in intervals]
    left = [solver.NumVar(0, solver.infinity(), "") for _ in intervals]
    for i, j in pairwise(sorted(range(len(intervals)), key=intervals.__getitem__)):
        apart = solver.Constraint(intervals[i][1] - intervals[j][0], solver.infinity())
        for variable, sign in ((right[j], 1), (left[j], -1), (right[i], -1), (left[i], 1)):
            apart.SetCoefficient(variable, sign)
    for variable in right + left:
        solver.Objective().SetCoefficient(variable, 1)
    if solver.Solve() != solver.OPTIMAL:
        raise RuntimeError("GLOP found no optimum")
    shift = [up.solution_value() - down.solution_value() for up, down in zip(right, left, strict=True)]
    start = [interval[0] + moved for interval, moved in zip(intervals, shift, strict=True)]
    return {"cost": solver.Objective().Value(), "start": start, "shift": shift}


@queue.task
def solve(job: int) -> None:
    with engine.connect() as connection:
        instance = connection.execute(sa.select(jobs.c.instance).where(jobs.c.id == job)).scalar_one()
    solution = json.dumps(separate(json.loads(instance)["intervals"]))
    with engine.begin() as connection:
        connection.execute(jobs.update().where(jobs.c.id == job).values(state="succeeded", solution=solution))


def accept(lines: list[str]) -> str:
    batch = uuid.uuid4().hex
    rows = [{"batch": batch, "state": "queued", "instance": line} for line in lines]
    with engine.begin() as connection:
        ids = connection.execute(jobs.insert().returning(jobs.c.id), rows).scalars().all()
    for job in ids:
        solve.delay(job)
    return batch


@api.get("/readyz")
def ready() -> None:
    jobs.create(engine, checkfirst=True)


@api.post("/v1/batches")
async def submit(request: Request) -> dict[str, str]:
    return {"id": await run_in_threadpool(accept, (await request.body()).decode().splitlines())}


@api.get("/v1/batches/{batch}")
def status(batch: str) -> dict[str, str]:
    unfinished = sa.select(jobs.c.id).where(jobs.c.batch == batch, jobs.c.state == "queued").limit(1)
    with engine.connect() as connection:
        return {"state": "running" if connection.execute(unfinished).first() else "finished"}


@api.get("/v1/batches/{batch}/results")
def results(batch: str) -> StreamingResponse:
    def pages() -> Iterator[str]:
        with engine.connect() as connection:
            query = sa.select(jobs.c.solution).where(jobs.c.batch == batch).order_by(jobs.c.id)
            for page in connection.execute(query).scalars().partitions(1000):
                yield "".join(f'{{"solution": {solution}}}\n' for solution in page)

    return StreamingResponse(pages())
