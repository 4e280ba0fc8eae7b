"""Kill the service's processes at random while a client works, and check that nothing is lost:

python -m benchmarks.service.chaos --seconds 180 --seed 1
"""

import argparse
import json
import logging
import random
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil

import intershift
from benchmarks.service.deployments import Service, database, role_of
from benchmarks.service.workloads import random_instances
from intershift.client import Batch, Client

BATCH_SIZE = 10_000
# How often each is chosen, against the others.
VICTIMS = {"worker child": 4, "worker": 2, "api": 3, "scheduler": 2, "queue": 2, "serve": 1}


def kill_at_random(service: Service, seed: int, stop: threading.Event) -> Counter[str]:
    """One kill -9 every one to five seconds. Only `serve` itself is started again from here."""
    generator = random.Random(seed)
    kills: Counter[str] = Counter()
    while not stop.wait(generator.uniform(1, 5)):
        [victim] = generator.choices(list(VICTIMS), list(VICTIMS.values()))
        which = generator.random()
        if victim == "serve":
            service.process.kill()
            service.process.wait()
            service.start()
            kills[victim] += 1
            continue
        with suppress(psutil.NoSuchProcess):  # One that is ending anyway spoils this turn.
            if candidates := [process for process in service.processes() if role_of(process) == victim]:
                candidates[int(which * len(candidates))].kill()
                kills[victim] += 1
    return kills


def faults_in(batch: Batch, costs: list[float], attempts: Counter[int]) -> list[str]:
    """Compare a batch's results and counters with the costs found without the service."""
    found = []
    for job in batch.results():
        found.append((job.position, job.state, job.cost))
        attempts[job.attempts] += 1
    checks = {
        "results": found == [(position, "succeeded", cost) for position, cost in enumerate(costs)],
        "counts": +Counter(batch.counts) == {"succeeded": len(costs)} and batch.total == len(costs),
        "total cost": batch.total_cost == sum(costs),
    }
    return [f"{batch.id}: wrong {name}; {batch.counts}" for name, right in checks.items() if not right]


def work(client: Client, seconds: float, attempts: Counter[int]) -> tuple[int, list[str]]:
    """Submit and check batches until the time is up, keeping two under way so the service is never idle."""
    deadline = time.monotonic() + seconds
    submitted, faults = 0, []
    pending: list[tuple[Batch, list[float]]] = []
    while pending or time.monotonic() < deadline:
        if len(pending) < 2 and time.monotonic() < deadline:
            lines = list(random_instances(BATCH_SIZE, seed=submitted))
            costs = [intershift.solve(intershift.Instance.from_dict(json.loads(line))).cost for line in lines]
            pending.append((client.submit_batch(lines), costs))
            submitted += 1
        else:
            batch, costs = pending.pop(0)
            faults += faults_in(batch.wait(timeout=600), costs, attempts)
    if (stored := len(list(client.batches()))) != submitted:
        faults.append(f"{submitted} batches were submitted, but {stored} exist")
    return submitted, faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--database", choices=("sqlite", "postgresql"), default="sqlite")
    parser.add_argument("--seconds", type=float, default=180, help="for how long new batches are submitted")
    parser.add_argument("--seed", type=int, default=1, help="fixes the order and the spacing of the kills")
    arguments = parser.parse_args()
    logging.getLogger("intershift.client").setLevel(logging.ERROR)
    attempts: Counter[int] = Counter()
    stop = threading.Event()
    with (
        tempfile.TemporaryDirectory() as folder,
        database(arguments.database, Path(folder)) as url,
        Service(Path(folder), url, {"INTERSHIFT_LEASE_SECONDS": "3"}) as service,
        Client(service.url, retry_seconds=120) as client,
        ThreadPoolExecutor(1) as thread,
    ):
        kills = thread.submit(kill_at_random, service, arguments.seed, stop)
        try:
            batches, faults = work(client, arguments.seconds, attempts)
        finally:
            stop.set()
    print(f"{kills.result().total()} kills: {dict(kills.result())}")
    print(f"{batches} batches, {attempts.total():,} jobs; jobs by attempts: {dict(sorted(attempts.items()))}")
    print("\n".join(faults) or "Every job has exactly one right result, and every counter agrees.")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
