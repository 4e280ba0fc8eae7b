"""Fail servers over and kill processes while a client works, and check that nothing is lost:

python -m benchmarks.service.chaos --seconds 180 --seed 1

Batches of 10,000 jobs and searches of 8 s are kept under way, each with a webhook whose receiver refuses
every third request. The lease is 3 s. Three times, the queue is made a replica and PostgreSQL read-only for
one to five seconds, and a new job is timed from the promotion to its result. Then, every one to five seconds,
`kill -9` goes to a worker, one of its children, the API, the scheduler, the queue server or `serve` itself.
Last, every result is compared with the library's and every counter with the results, and each event must have
come under one id.
"""

import argparse
import json
import logging
import random
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import count
from pathlib import Path

import psutil

import intershift
from benchmarks.service.deployments import Service, database
from benchmarks.service.failovers import demoted_database, demoted_queue
from benchmarks.service.workloads import long_search, random_instances
from intershift.client import Batch, Client, Job
from intershift_worker.redis_address import read_address
from tests.support.receiver import Receiver, receiving

BATCH_SIZE = 10_000
SEARCH_SECONDS = 8
FAILOVERS = 3
RESUME_SECONDS = 5
# How often each is chosen, against the others.
VICTIMS = {"worker child": 4, "worker": 2, "api": 3, "scheduler": 2, "queue": 2, "serve": 1}
# Kills come so often that an innocent search would run out of the usual attempts.
SETTINGS = {"lease_seconds": "3", "max_attempts": "50", "webhook_timeout_seconds": "2"}


def fail_over(service: Service, database_url: str, seed: int) -> dict[str, list[float]]:
    """Demote each server for one to five seconds. Then time a new job, from the promotion to its result."""
    generator = random.Random(seed)
    queue = read_address(service.in_role("worker")[0].environ()["INTERSHIFT_REDIS_URL"]).connect()
    failovers = {"queue": lambda: demoted_queue(queue)}
    if database_url.startswith("postgresql"):
        failovers["database"] = lambda: demoted_database(database_url)
    resumed = defaultdict(list)
    with queue, Client(service.url) as client:
        for name, demoted in [*failovers.items()] * FAILOVERS:
            time.sleep(2)
            with demoted():
                time.sleep(generator.uniform(1, 5))
            promoted = time.monotonic()
            client.submit(next(random_instances(1))).wait(timeout=120)
            resumed[name].append(round(time.monotonic() - promoted, 2))
    return dict(resumed)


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
            if candidates := service.in_role(victim):
                candidates[int(which * len(candidates))].kill()
                kills[victim] += 1
    return kills


def faults_in(batch: Batch, costs: list[float], attempts: Counter[int]) -> list[str]:
    """Follow a batch to its end, and compare results and counters with costs found without the service."""
    found = []
    for job in batch.results(follow=True):
        found.append((job.position, job.state, job.cost))
        attempts[job.attempts] += 1
    checks = {
        "results": sorted(found) == [(position, "succeeded", cost) for position, cost in enumerate(costs)],
        "counts": +Counter(batch.counts) == {"succeeded": len(costs)} and batch.total == len(costs),
        "total cost": batch.total_cost == sum(costs),
    }
    return [f"{batch.id}: wrong {name}; {batch.counts}" for name, right in checks.items() if not right]


def work(
    client: Client, webhook: str, stop: threading.Event, attempts: Counter[int]
) -> tuple[list[Batch], list[str]]:
    """Submit and check batches until told to stop, keeping two under way so the service is never idle."""
    submitted: list[Batch] = []
    pending: list[tuple[Batch, list[float]]] = []
    faults = []
    while pending or not stop.is_set():
        if len(pending) < 2 and not stop.is_set():
            lines = list(random_instances(BATCH_SIZE, seed=len(submitted)))
            costs = [intershift.solve(intershift.Instance.from_dict(json.loads(line))).cost for line in lines]
            submitted.append(client.submit_batch(lines, webhook=webhook))
            pending.append((submitted[-1], costs))
        else:
            faults += faults_in(*pending.pop(0), attempts)
    if (stored := len(list(client.batches()))) != len(submitted):
        faults.append(f"{len(submitted)} batches were submitted, but {stored} exist")
    return submitted, faults


def search(client: Client, webhook: str, stop: threading.Event) -> tuple[list[Job], list[str]]:
    """One search after another. Every second one has a low priority, so the batches cut it into slices."""
    searched: list[Job] = []
    faults = []
    for seed in count():
        if stop.is_set():
            break
        instance = long_search(seed, SEARCH_SECONDS)
        job = client.submit(instance, priority=-(seed % 2), webhook=webhook)
        seen: list[dict[str, float]] = []
        job.wait(timeout=900, progress=lambda job, seen=seen: seen.append(job.progress))
        costs = [each["cost"] for each in seen if each and each["cost"] is not None]
        if job.solution is None or not job.solution.placed:
            faults.append(f"{job.id}: no placement; {job.state}, {job.error}")
            continue
        intershift.verify(intershift.Instance.from_dict(instance), job.solution)
        if job.solution.cost > min(costs, default=job.solution.cost):
            faults.append(f"{job.id}: ended at {job.cost}, though it had shown {min(costs)}")
        if job.solution.seconds > SEARCH_SECONDS * 1.5:
            faults.append(f"{job.id}: searched for {job.solution.seconds:.1f} s")
        searched.append(job)
    return searched, faults


def faults_in_events(receiver: Receiver, ended: list[Batch | Job]) -> list[str]:
    """Each must have been told under one id, however often, with a valid signature."""
    faults = []
    for each in ended:
        deadline = time.monotonic() + 120
        while (each.refresh().delivery or {}).get("state") != "delivered" and time.monotonic() < deadline:
            time.sleep(0.2)
        told = {
            (event["id"], event["data"]["state"])
            for event in receiver.events
            if event["data"]["id"] == each.id
        }
        if not each.delivery or told != {(each.delivery["id"], each.state)}:
            faults.append(f"{each.id}: its webhook was told {told}; {each.delivery}")
    return faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--database", choices=("sqlite", "postgresql"), default="sqlite")
    parser.add_argument("--seconds", type=float, default=180, help="of kills, which follow the failovers")
    parser.add_argument("--seed", type=int, default=1, help="fixes the order and the spacing of the faults")
    arguments = parser.parse_args()
    logging.getLogger("intershift.client").setLevel(logging.ERROR)
    attempts: Counter[int] = Counter()
    stop = threading.Event()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        url, receiver = (
            stack.enter_context(database(arguments.database, folder)),
            stack.enter_context(receiving()),
        )
        receiver.statuses["/hooks/chaos"] = [500, 204, 204] * 1000
        settings = {
            f"INTERSHIFT_{name.upper()}": value for name, value in (SETTINGS | receiver.settings).items()
        }
        service = stack.enter_context(Service(folder, url, settings))
        client = stack.enter_context(Client(service.url, retry_seconds=120))
        threads, webhook = stack.enter_context(ThreadPoolExecutor(3)), f"{receiver.url}/chaos"
        try:
            bulk = threads.submit(work, client, webhook, stop, attempts)
            resumed = fail_over(service, url, arguments.seed)
            searching = threads.submit(search, client, webhook, stop)
            kills = threads.submit(kill_at_random, service, arguments.seed, stop)
            time.sleep(arguments.seconds)
        finally:
            stop.set()
        (batches, faults), (searches, more) = bulk.result(), searching.result()
        faults += more + faults_in_events(receiver, [*batches, *searches])
    faults += [
        f"work resumed {max(times)} s after a failover of the {name}"
        for name, times in resumed.items()
        if max(times) > RESUME_SECONDS
    ]
    print(f"Seconds until work resumed after each failover: {resumed}")
    print(f"{kills.result().total()} kills: {dict(kills.result())}")
    print(f"{len(batches)} batches, {attempts.total():,} jobs; by attempts: {dict(sorted(attempts.items()))}")
    print(f"{len(searches)} searches; their attempts: {[job.attempts for job in searches]}")
    print(
        f"{len(batches) + len(searches)} events, in {len(receiver.events)} requests; every third was refused"
    )
    print(
        "\n".join(faults)
        or "Every job has exactly one right result, every counter agrees, and every event came."
    )
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
