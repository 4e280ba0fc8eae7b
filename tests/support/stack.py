"""The whole service as real processes that a test can start, signal and inspect one by one."""

import json
import multiprocessing
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

from intershift_api.address import listen
from intershift_storage.database import Database
from intershift_storage.schema import read_deployment
from intershift_storage.settings import Settings
from tests.support.databases import set_up_database
from tests.support.servers import QueueServer
from tests.support.waiting import wait_until

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["tests.support.roles"])


def _run(*arguments):
    from tests.support.roles import run

    run(*arguments)


class Stack:
    """Keyword arguments are settings. Nothing but the queue server runs until it is started."""

    def __init__(self, folder, **settings):
        self.folder = Path(folder)
        self.log = self.folder / "service.log"
        self.queue = QueueServer()
        self.overrides = {"data_dir": self.folder, "redis_url": self.queue.url, "database_url": None}
        self.overrides |= {"api_keys": (), **settings}
        self.settings = Settings(**self.overrides)
        set_up_database(self.settings)
        self.database = Database(self.settings)
        self.wakeups = f"intershift:{read_deployment(self.database)}:intershift"
        self._processes = []
        self._listener = listen(self.settings, "127.0.0.1", 0)
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        keys = [key.get_secret_value() for key in self.settings.api_keys]
        headers = {"Authorization": f"Bearer {keys[0]}"} if keys else {}
        self.http = httpx.Client(base_url=self.url, headers=headers, timeout=330, trust_env=False)

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        self.http.close()
        for process in self._processes:
            self.kill(process)
        self._listener.close()
        self.database.close()
        self.queue.close()

    def start(self, workers=2):
        """Start one of each role, and wait until the service is ready."""
        self.start_api()
        self.start_scheduler()
        self.start_worker(workers)
        wait_until(lambda: self.get("/v1/status")["live_workers"] >= workers)
        return self

    def start_api(self, **faults):
        self.api = self._start("api", listener=self._listener, **faults)
        return self.api

    def start_worker(self, processes=2, **faults):
        self.worker = self._start("worker", processes=processes, **faults)
        return self.worker

    def start_scheduler(self, **faults):
        self.scheduler = self._start("scheduler", **faults)
        return self.scheduler

    def process(self, role):
        return psutil.Process(role.pid)

    def kill(self, process):
        """SIGKILL for a process and its children."""
        if process.is_alive():
            with suppress(psutil.NoSuchProcess):
                for member in [psutil.Process(process.pid), *children(process)]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()
        process.join()

    def get(self, path, **query):
        return self.http.get(path, params=query).raise_for_status().json()

    def post(self, path, **query):
        return self.http.post(path, params=query).raise_for_status().json()

    def submit(self, instances, path="/v1/batches", **query):
        """Upload instances as JSON Lines, and return the answer."""
        headers = {"Content-Type": "application/x-ndjson"}
        answer = self.http.post(path, content=json_lines(instances), params=query, headers=headers)
        assert answer.status_code == 202, answer.text
        return answer.json()

    def finish(self, batch):
        """Wait for a batch to end, and return it."""
        batch = self.get(f"/v1/batches/{batch['id']}", wait=300)
        assert batch["state"] in ("finished", "cancelled"), f"{batch}\n{self.log.read_text()[-4000:]}"
        return batch

    def results(self, batch, **query):
        answer = self.http.get(f"/v1/batches/{batch['id']}/results", params=query).raise_for_status()
        return [json.loads(line) for line in answer.content.splitlines()]

    def _start(self, role, **arguments):
        settings = Settings(**self.overrides)  # A new process would take several times as long over them.
        process = _FORKS.Process(target=_run, args=(role, settings, self.log, arguments))
        process.start()
        self._processes.append(process)
        return process


class Gate:
    """An instance whose solve does not begin until the test says so. It costs 1, and can be cancelled."""

    def __init__(self, folder):
        self._path = Path(folder) / "gate"
        self.instance = {"name": f"gate:{self._path}", "target": "edgeless", "intervals": [[0, 2], [1, 3]]}

    def reached(self, times=1):
        """Wait until workers have come to it so many times, and return the process of the last."""
        marks = Path(f"{self._path}.reached")
        wait_until(lambda: marks.exists() and len(marks.read_text().split()) >= times)
        return psutil.Process(int(marks.read_text().split()[times - 1]))

    def open(self):
        self._path.touch()


def children(process):
    return psutil.Process(process.pid).children(recursive=True)


def json_lines(instances):
    """A text among the instances stands as it is, which is how a test writes a broken line."""
    return "".join(f"{each if isinstance(each, str) else json.dumps(each)}\n" for each in instances).encode()


def pairs(count, first=0):
    """Instances of two intervals that overlap by their number plus 1, which is therefore their cost."""
    return [
        {"name": f"pair {n}", "target": "edgeless", "intervals": [[0, n + 2], [1, n + 3]]}
        for n in range(first, first + count)
    ]
