import json
import time
from datetime import datetime
from urllib.parse import quote

import pytest

from intershift_storage import tables
from tests.support.stack import pairs
from tests.support.waiting import wait_until

NEW_YEAR = {"cron": "0 2 1 1 *", "timezone": "Europe/Berlin"}


def test_a_schedule_from_its_creation_to_its_deletion(any_service):
    name = "<b>Nächte & Tage?"
    http, path = any_service.http, f"/v1/schedules/{quote(name)}"
    created = http.put(path, json=NEW_YEAR)
    assert (created.status_code, created.json()["next_run_at"][4:]) == (201, "-01-01T01:00:00.000Z")
    assert http.put(path, json=created.json() | {"repeat": True}).status_code == 200
    assert [http.post(f"{path}/run").status_code, http.get(f"{path}/results").status_code] == [409, 404]

    added = any_service.submit([*pairs(2), {"name": "a/b", "intervals": []}], f"{path}/instances")
    assert (added["added"], added["invalid"], added["waiting"]) == (3, 1, 3)
    assert added["errors"][0].startswith("line 3: target: missing")
    assert any_service.submit([pairs(1, 9)[0] | {"name": "pair 0"}], f"{path}/instances")["replaced"] == 1
    assert http.delete(f"{path}/instances/a%2Fb").status_code == 204
    page = any_service.get(f"{path}/instances", limit=1)
    rest = any_service.get(f"{path}/instances", cursor=page["next_cursor"])
    assert [each["name"] for each in page["items"] + rest["items"]] == ["pair 1", "pair 0"]

    paused = any_service.post(f"{path}/pause")
    assert (paused["paused"], paused["next_run_at"]) == (True, None)
    run = any_service.post(f"{path}/run", wait=60)
    assert (run["schedule"], run["total_cost"]) == (name, 12)
    resumed = any_service.post(f"{path}/resume")
    assert resumed == created.json() | {"repeat": True, "waiting": 2, "last_batch_id": run["id"]} | {
        "last_run_at": run["created_at"],
        "last_outcome": "solved",
        "last_solved_at": run["created_at"],
    }
    assert resumed in any_service.get("/v1/schedules")["items"]

    latest = http.get(f"{path}/results")
    assert latest.headers["content-location"] == f"/v1/batches/{run['id']}/results"
    assert [json.loads(line)["cost"] for line in latest.text.splitlines()] == [2, 10]

    assert [http.delete(path + query).status_code for query in ("", "?force=true", "")] == [409, 204, 404]
    assert any_service.get("/v1/batches", schedule=name)["items"] == [run]


@pytest.mark.parametrize(
    ("body", "detail"),
    [
        ({"cron": "0 25 * * *"}, "bad hour"),
        (NEW_YEAR | {"timezone": "berlin"}, "did you mean 'Europe/Berlin'"),
        (NEW_YEAR | {"time_zone": "UTC"}, "did you mean 'timezone'"),
        (NEW_YEAR | {"repeat": "yes"}, "repeat"),
        ({}, "missing required field `cron`"),
    ],
)
def test_a_bad_schedule_is_refused_with_the_reason(service, body, detail):
    answer = service.http.put("/v1/schedules/bad", json=body)
    assert answer.status_code == 422
    assert detail in answer.json()["detail"]
    assert service.http.get("/v1/schedules/bad").status_code == 404


@pytest.mark.parametrize("name", ["a%2Fb", "%2E%2E", "a%09b", "x" * 101])
def test_a_name_that_no_url_could_reach_is_refused(service, name):
    answer = service.http.put(f"/v1/schedules/{name}", json=NEW_YEAR)
    assert (answer.status_code, answer.json()["detail"][:6]) == (422, "name: ")


def test_a_schedule_fires_by_the_real_clock(service):
    """Cron counts in minutes. So as not to wait for one, the stored due time is brought forward."""
    path = "/v1/schedules/real"
    following = service.http.put(path, json=NEW_YEAR).json()["next_run_at"]
    service.submit(pairs(2), f"{path}/instances")
    due = int(time.time()) + 2
    with service.database.write() as connection:
        connection.execute(tables.schedules.update().filter_by(name="real").values(next_run_at=due))

    run = service.finish({"id": wait_until(lambda: service.get(path)["last_batch_id"])})
    assert run["total_cost"] == 3
    assert datetime.fromisoformat(run["run_at"]).timestamp() == due
    assert run["created_at"] >= run["run_at"]
    assert service.get(path)["next_run_at"] == following
