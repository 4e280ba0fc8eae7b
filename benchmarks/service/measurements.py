"""Time a service from outside, over plain HTTP, in the same way for Intershift and the baseline."""

import statistics
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import IO, Any

import httpx
import msgspec
import psutil

from benchmarks.service.workloads import random_instances

_BLOCK = 1 << 18


class _Solution(msgspec.Struct):
    cost: float


class _Result(msgspec.Struct):
    solution: _Solution


@dataclass
class RoundTrip:
    """One batch, from the first byte up to the last byte down."""

    batch: str
    costs: list[float]
    upload: float
    solve: float
    download: float

    @property
    def seconds(self) -> float:
        return self.upload + self.solve + self.download

    @property
    def rate(self) -> float:
        return len(self.costs) / self.seconds


def connect(url: str) -> httpx.Client:
    return httpx.Client(base_url=url, timeout=900, headers={"Accept-Encoding": "identity"}, trust_env=False)


@contextmanager
def on_disk(lines: Iterable[bytes]) -> Iterator[IO[bytes]]:
    """The lines in a file, so that making them is not part of the time."""
    with tempfile.TemporaryFile() as body:
        body.writelines(lines)
        body.seek(0)
        yield body


def upload(http: httpx.Client, body: IO[bytes], **query: Any) -> str:
    blocks = iter(lambda: body.read(_BLOCK), b"")
    headers = {"Content-Type": "application/x-ndjson"}
    answer = http.post("/v1/batches", content=blocks, headers=headers, params=query)
    return str(answer.raise_for_status().json()["id"])


def is_finished(http: httpx.Client, batch: str, wait: float = 0) -> bool:
    answer = http.get(f"/v1/batches/{batch}", params={"wait": wait})
    return bool(answer.raise_for_status().json()["state"] == "finished")


def round_trip(http: httpx.Client, lines: Iterable[bytes], **query: Any) -> RoundTrip:
    """Upload, wait and download. A job without a cost in its result stops the benchmark."""
    with on_disk(lines) as body, tempfile.TemporaryFile() as results:
        began = time.perf_counter()
        batch = upload(http, body, **query)
        accepted = time.perf_counter()
        while not is_finished(http, batch, wait=10):
            time.sleep(0.05)
        finished = time.perf_counter()
        with http.stream("GET", f"/v1/batches/{batch}/results") as answer:
            results.writelines(answer.raise_for_status().iter_bytes())
        ended = time.perf_counter()
        results.seek(0)
        costs = [msgspec.json.decode(line, type=_Result).solution.cost for line in results]
    return RoundTrip(batch, costs, accepted - began, finished - accepted, ended - finished)


def status_seconds(http: httpx.Client, batches: list[str]) -> list[float]:
    """The median time to read each batch's status, read in turn so that all share the same noise."""
    rounds = [[_timed(is_finished, http, batch) for batch in batches] for _ in range(200)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def idle_latencies(http: httpx.Client) -> list[float]:
    return [_timed(_solve_one, http, line) for line in random_instances(200, seed=1)]


def backlog_latencies(http: httpx.Client, backlog: int) -> list[float]:
    """Single jobs, one after another, from the moment the backlog is accepted until it is done."""
    with on_disk(random_instances(backlog)) as body:
        batch = upload(http, body)
    latencies = []
    for line in random_instances(10_000, seed=2):
        latencies.append(_timed(_solve_one, http, line))
        if is_finished(http, batch):
            break
    return latencies


@contextmanager
def peak_memory(processes: list[psutil.Process]) -> Iterator[dict[int, int]]:
    """Sample resident memory five times a second, and keep the largest reading of each process."""
    peaks: dict[int, int] = {}
    done = threading.Event()

    def sample() -> None:
        while True:
            for process in processes:
                with suppress(psutil.Error):
                    peaks[process.pid] = max(peaks.get(process.pid, 0), process.memory_info().rss)
            if done.wait(0.2):
                return

    sampler = threading.Thread(target=sample)
    sampler.start()
    try:
        yield peaks
    finally:
        done.set()
        sampler.join()


def _solve_one(http: httpx.Client, line: bytes) -> None:
    headers = {"Content-Type": "application/json"}
    job = http.post("/v1/jobs", content=line, headers=headers, params={"wait": 30}).raise_for_status().json()
    if job["state"] != "succeeded":
        raise RuntimeError(f"a single job ended as {job['state']}")


def _timed(action: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - began
