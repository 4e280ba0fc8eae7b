"""How soon short jobs are answered while every worker is searching, and what that costs the searches:

python -m benchmarks.service.searches --workers 1 2

Twenty searches of 60 s each take every worker. Jobs of 50 intervals are then sent one after another, 0.2 s
apart, and each is waited for. What the searches lose is their share of processor time, against a run with
nothing beside them.
"""

import argparse
import json
import statistics
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.service.deployments import Service, database
from benchmarks.service.workloads import long_search, random_instances
from intershift.client import Client

SEARCHES = 20
TIME_LIMIT = 60
PAUSE = 0.2


def searching_seconds(workers: list[psutil.Process]) -> float:
    """Their processor time, less that of the two threads that each starts first: prober and heartbeat."""
    total = 0.0
    for worker in workers:
        beside = sorted(worker.threads())[1:3]
        total += sum(worker.cpu_times()[:2]) - sum(each.user_time + each.system_time for each in beside)
    return total


def measure(
    client: Client, service: Service, seconds: float, short: bool, backlog: int
) -> tuple[float, list[float]]:
    """The share of the time for which the searches ran, and the latency of each short job."""
    workers = service.in_role("worker child")
    searches = [client.submit(long_search(seed, TIME_LIMIT)) for seed in range(SEARCHES)]
    bulk = [client.submit_batch(random_instances(backlog))] if backlog else []
    began, before, latencies = time.monotonic(), searching_seconds(workers), []
    lines = random_instances(10_000, seed=2)
    while (sent := time.monotonic()) < began + seconds:
        if short:
            client.submit(json.loads(next(lines))).wait()
            latencies.append(time.monotonic() - sent)
        time.sleep(PAUSE)
    share = (searching_seconds(workers) - before) / (time.monotonic() - began) / len(workers)
    for work in (*bulk, *reversed(searches)):
        work.delete()
    time.sleep(2)
    return share, latencies


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--database", choices=("sqlite", "postgresql"), default="sqlite")
    parser.add_argument("--workers", nargs="+", default=["1", "2"])
    parser.add_argument("--seconds", type=float, default=30, help="for each row")
    arguments = parser.parse_args()
    for workers in arguments.workers:
        with (
            tempfile.TemporaryDirectory() as folder,
            database(arguments.database, Path(folder)) as url,
            Service(Path(folder), url, workers=workers) as service,
            Client(service.url) as client,
        ):
            client.submit_batch(
                long_search(seed, 3) for seed in range(int(workers))
            ).wait()  # Loads the kernels.
            alone, _ = measure(client, service, arguments.seconds, False, 0)
            print(f"Workers: {workers}. With nothing else to do, the searches run {alone:.1%} of the time.")
            for backlog in (0, 50_000):
                share, latencies = measure(client, service, arguments.seconds, True, backlog)
                p95 = sorted(latencies)[int(0.95 * len(latencies))]
                print(
                    f"  {len(latencies)} short jobs, backlog {backlog:,}: "
                    f"median {statistics.median(latencies):.2f} s, "
                    f"p95 {p95:.2f} s (target 1 s), longest {max(latencies):.2f} s; "
                    f"the searches lose {1 - share / alone:.1%} (target 10%)"
                )


if __name__ == "__main__":
    main()
