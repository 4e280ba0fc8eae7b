import json
import random
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from xml.etree import ElementTree

import pytest

from tests.support.records import at_once
from tests.support.stack import pairs
from tests.support.waiting import wait_until

ROOM = {
    "name": "room-a",
    "target": "edgeless",
    "gap": 5,
    "intervals": [{"id": "standup", "start": 540, "end": 570}, {"id": "review", "start": 560, "end": 620}],
}
FAR_OFF = "2999-01-01T00:00:00Z"


def submit(service, instance, **query):
    return service.http.post("/v1/jobs", json=instance, params=query)


def test_a_job_is_accepted_solved_and_read_back(any_service):
    answer = submit(any_service, ROOM | {"order": "sorted"})
    assert answer.status_code == 202
    path = answer.headers["location"]
    job = any_service.get(path, wait=60)
    assert path == f"/v1/jobs/{job['id']}"
    assert (job["state"], job["name"], job["batch_id"], job["attempts"]) == ("succeeded", "room-a", None, 1)
    assert (job["solution"]["cost"], job["solution"]["id"]) == (15, ["standup", "review"])
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert any_service.get(f"{path}/instance") == ROOM | {"order": "sorted"}
    assert any_service.get("/v1/jobs", limit=1)["items"] == [job | {"solution": None}]


def test_a_proof_of_infeasibility_is_a_success(service):
    job = submit(service, {"intervals": [[0, 1]]}, target="k-clique", k=2, wait=60).json()
    assert (job["state"], job["status"], job["cost"]) == ("succeeded", "infeasible", None)
    assert job["solution"]["reason"]
    brief = service.get(f"/v1/jobs/{job['id']}", solution=False)
    assert (
        service.get("/v1/jobs", status="infeasible", limit=1)["items"]
        == [brief]
        == [job | {"solution": None}]
    )


@pytest.mark.parametrize(
    ("body", "detail", "field", "position"),
    [
        ('{"target":"edgeless","intervals":[[0,1],[5,3]]}', "3 is before its start", "intervals.end", 1),
        ('{"target":"edgeless","intervals":[[NaN,1]]}', "must be finite", "intervals.start", 0),
        ('{"target":"k-clique","intervals":[]}', "missing", "k", None),
        ('{"target":"complete","intervals":[],"method":"cp-sat"}', "exact", "method", None),
        ('{"target":"edgeless","intervals":[],"time_limit":1e9}', "MAX_TIME_LIMIT", "time_limit", None),
        ('{"target":"edgeless","intervals":[],"name":"a\\u0000"}', "NUL", "name", None),
        ('{"target":', "not valid JSON", None, None),
        ("", "not valid JSON", None, None),
    ],
)
def test_an_invalid_instance_is_refused_with_its_place(service, body, detail, field, position):
    answer = service.http.post("/v1/jobs", content=body)
    assert (answer.status_code, answer.headers["content-type"]) == (422, "application/problem+json")
    problem = answer.json()
    assert detail in problem["detail"]
    assert (problem["status"], problem.get("field"), problem.get("position")) == (422, field, position)


@pytest.mark.parametrize(
    ("query", "detail"),
    [
        ({"gapp": 5}, "did you mean 'gap'"),
        ({"wait": "soon"}, "wait: "),
        ({"wait": "nan"}, "wait: "),
        ({"run_at": "2030-01-01T02:00"}, "with its offset"),
    ],
)
def test_a_bad_parameter_is_named(service, query, detail):
    answer = submit(service, ROOM, **query)
    assert answer.status_code == 422
    assert detail in answer.json()["detail"]


@pytest.mark.parametrize(
    "path", ["jobs/nothing", "jobs/j-0123456789abcdef-0/instance", "batches/x/results", "x"]
)
def test_what_is_not_there_is_404(service, path):
    answer = service.http.get(f"/v1/{path}")
    assert (answer.status_code, answer.json()["title"]) == (404, "Not Found")


def test_a_key_gives_the_first_answer_to_concurrent_retries(any_service):
    def send(instance, **query):
        return any_service.http.post(
            "/v1/jobs", json=instance, params=query, headers={"Idempotency-Key": "job"}
        )

    [instance] = pairs(1)
    answers = at_once(*[lambda: send(instance)] * 6, lambda: send(instance, wait=30))
    assert len({(answer.status_code, answer.json()["id"]) for answer in answers}) == 1
    assert [send(pairs(1, 5)[0]).status_code, send(instance, gap=1).status_code] == [409, 409]


def test_a_held_job_runs_at_its_time(service):
    run_at = datetime.now(UTC) + timedelta(seconds=1)
    # The + of the offset goes unescaped, as people type it.
    job = service.http.post(f"/v1/jobs?run_at={run_at.isoformat()}&wait=60", json=pairs(1)[0]).json()
    assert job["state"] == "succeeded"
    assert datetime.fromisoformat(job["started_at"]) >= run_at - timedelta(milliseconds=1)


def test_cancel_retry_and_delete(any_service, gate):
    path = submit(any_service, gate.instance).headers["location"]
    gate.reached()
    assert any_service.get(path, wait=0.05)["state"] == "running"
    assert any_service.http.get(f"{path}/plot.svg").status_code == 409
    assert [any_service.post(f"{path}/cancel")["state"] for _ in range(2)] == ["cancelled"] * 2

    gate.open()
    assert any_service.post(f"{path}/retry", wait=60)["cost"] == 1
    assert [any_service.http.post(f"{path}/{verb}").status_code for verb in ("cancel", "retry")] == [409, 409]
    assert [any_service.http.delete(path).status_code for _ in range(2)] == [204, 404]


@pytest.mark.parametrize(
    ("options", "count", "lengths"),
    [
        ({"target": "k-clique-free", "k": 3, "method": "lp"}, 60_000, [100]),
        ({"target": "edgeless", "method": "cp-sat"}, 300, range(50, 150)),
    ],
    ids=["GLOP", "search"],
)
def test_cancel_stops_a_running_solve(new_stack, gate, options, count, lengths):
    stack = new_stack(lease_seconds=600).start(workers=1)
    chance = random.Random(1)
    crowded = {
        "start": chance.choices(range(16 * count), k=count),
        "length": chance.choices(lengths, k=count),
    }
    hours_of_work = options | {"intervals": crowded, "time_limit": 3600}
    gate.open()
    path = submit(stack, hours_of_work | {"name": gate.instance["name"]}).headers["location"]
    worker = gate.reached()
    if options["method"] == "lp":
        wait_until(lambda: worker.num_threads() > 3)  # GLOP's, beside main, heartbeat and prober.
    began = sum(worker.cpu_times()[:2])
    wait_until(lambda: sum(worker.cpu_times()[:2]) > began + 0.5)

    assert stack.post(f"{path}/cancel")["state"] == "cancelled"
    assert submit(stack, pairs(1)[0], wait=120).json()["cost"] == 1, "the only worker is free again"
    assert worker.is_running()
    assert stack.get(path)["solution"] is None


def test_a_cost_beyond_64_bits_is_stored(any_service):
    heavy = {"start": [0, 0], "end": [10**9] * 2, "weight": [10**15] * 2}
    batch = any_service.submit([*pairs(1), {"target": "edgeless", "intervals": heavy}], wait=60)
    assert [job["solution"]["cost"] for job in any_service.results(batch)] == [1, 10**24]
    assert batch["total_cost"] == 1e24


def test_waiting_holds_no_thread_or_connection(service):
    """There are more waiters here than the API has of either."""
    path = submit(service, pairs(1)[0], run_at=FAR_OFF).headers["location"]
    with ThreadPoolExecutor(60) as threads:
        waiters = [threads.submit(service.get, path, wait=100) for _ in range(60)]
        for _ in range(10):
            assert submit(service, pairs(1)[0], wait=30).json()["cost"] == 1
        assert not any(waiter.done() for waiter in waiters)
        service.post(f"{path}/cancel")
        assert {waiter.result()["state"] for waiter in waiters} == {"cancelled"}


def test_the_plot_shows_names_as_text(service):
    instance = pairs(1)[0] | {"name": "<script>alert(1)</script>"}
    job = submit(service, instance, wait=60).json()
    answer = service.http.get(f"/v1/jobs/{job['id']}/plot.svg")
    assert answer.headers["content-type"] == "image/svg+xml"
    tags = {element.tag.rpartition("}")[2] for element in ElementTree.fromstring(answer.content).iter()}
    assert "svg" in tags
    assert "script" not in tags


def test_logs_carry_the_job_id(service):
    job = service.http.post("/v1/jobs?wait=60", content=json.dumps(pairs(1)[0])).json()
    wait_until(lambda: f"job {job['id']} ended" in service.log.read_text())
    assert f"job {job['id']} accepted" in service.log.read_text()
