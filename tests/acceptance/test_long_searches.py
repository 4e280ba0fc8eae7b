"""Real searches that would run for an hour are watched, overtaken, interrupted and finished."""

import signal

import pytest

import intershift
from benchmarks.service.workloads import long_search
from tests.support.audit import audit
from tests.support.command_line import PROGRAM, run, started
from tests.support.stack import Stack, children, pairs
from tests.support.waiting import wait_until

HOUR = 3600


@pytest.fixture(scope="module")
def lone_worker(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("searches")) as stack:
        yield stack.start(workers=1)


@pytest.fixture
def client(lone_worker):
    with intershift.Client(lone_worker.url) as client:
        yield client
        for job in [*client.jobs(state="queued"), *client.jobs(state="running")]:
            job.delete()


def placed(job, seconds=0):
    """Wait until a running search has a placement and has run so long, and return its progress."""

    def progress():
        found = job.refresh().progress
        return job.state == "running" and found and found["cost"] and found["seconds"] > seconds and found

    return wait_until(progress)


def test_a_search_is_watched_and_finished(client, lone_worker, tmp_path):
    instance = long_search(1, HOUR)
    job = client.submit(instance)
    progress = placed(job)
    assert 0 <= progress["lower_bound"] <= progress["cost"]
    assert progress["time_limit"] == HOUR
    assert [each.progress["time_limit"] for each in client.jobs(state="running")] == [HOUR]
    with started(
        [*PROGRAM, "status", job.id, "--watch", "--url", lone_worker.url], tmp_path / "log"
    ) as watcher:
        watcher.says(r"best [\d,]+, bound [\d,.]+, (1 h 0|\d+) min left")
        finished = run("finish", job.id, "--wait", "--url", lone_worker.url)
        assert (finished.exit_code, watcher.finish()[0]) == (0, 0)
    assert (job.refresh().status, job.progress, job.attempts) == ("feasible", None, 1)
    assert job.cost <= progress["cost"]
    intershift.verify(intershift.Instance.from_dict(instance), job.solution)
    assert job.finish().state == "succeeded", "finishing again does no harm"


def test_short_jobs_pass_the_searches_of_the_only_worker(client, lone_worker):
    batch = client.submit_batch([long_search(1, HOUR), *pairs(30), long_search(2, HOUR), *pairs(30, 30)])
    others = [client.submit(long_search(seed, HOUR)) for seed in (3, 4)]
    for _ in range(3):
        assert client.submit(pairs(1)[0]).wait(60).cost == 1
    wait_until(lambda: batch.refresh().counts["succeeded"] == 60)
    [search] = wait_until(lambda: batch.refresh().searches)
    assert search["name"] == "search 1"
    assert "Searching: search 1: " in run("status", batch.id, "--url", lone_worker.url).stdout
    wait_until(lambda: [(job.refresh().state, job.attempts) for job in others] == [("queued", 0)] * 2)

    for job in others:
        job.cancel()
    assert batch.finish().wait(120).statuses == {"optimal": 60, "feasible": 2, "infeasible": 0, "unknown": 0}
    assert {job.attempts for job in batch.results()} == {1}
    audit(lone_worker.database)


def test_a_higher_priority_overtakes_a_search_which_then_goes_on(client):
    low = client.submit(long_search(1, HOUR))
    before = placed(low)
    high = client.submit(long_search(2, HOUR), priority=5)
    placed(high, seconds=0.5)
    assert (low.refresh().state, low.attempts, high.priority) == ("queued", 0, 5)
    kept = low.progress
    assert kept["cost"] <= before["cost"]

    high.finish().wait(60)
    assert placed(low, kept["seconds"])["cost"] <= kept["cost"]
    assert low.finish().wait(60).solution.seconds > kept["seconds"]


def test_a_search_that_waits_is_finished_with_what_it_has(client):
    low = client.submit(long_search(1, HOUR))
    placed(low)
    high = client.submit(long_search(2, HOUR), priority=1)
    placed(high, seconds=0.5)
    assert low.finish().wait(60).status == "feasible"
    assert high.refresh().state != "succeeded"


def test_a_search_goes_on_from_its_best_after_a_restart_and_after_a_crash(new_stack, database_url):
    stack = new_stack(database_url=database_url, lease_seconds=1, max_attempts=50).start(workers=1)
    with intershift.Client(stack.url) as client:
        job = client.submit(long_search(1, HOUR))
        placed(job)
        stack.worker.terminate()
        stack.worker.join()
        first = job.refresh().progress
        assert job.state == "queued"

        stack.start_worker(1)
        second = placed(job, first["seconds"])
        assert second["cost"] <= first["cost"]
        for child in children(stack.worker):
            child.send_signal(signal.SIGKILL)
        stack.kill(stack.worker)

        # As if it had been killed just before its time was up.
        with stack.database.write() as connection:
            connection.exec_driver_sql(f"UPDATE searches SET seconds = {HOUR - 0.2}")
        stack.start_worker(1)
        solution = job.wait(60).solution
    assert solution.cost <= second["cost"]
    assert solution.lower_bound >= second["lower_bound"]
    assert solution.seconds >= HOUR - 0.2
    audit(stack.database)
