"""A key reaches only its own team's work, on every route that there is."""

import re
from importlib.metadata import version
from types import SimpleNamespace

import pytest

import intershift
from intershift_api.address import require_keys_beyond_loopback
from intershift_storage import keys
from intershift_storage.errors import CannotStart
from tests.support.command_line import json_lines, run
from tests.support.nights import SHEET, drop
from tests.support.stack import Gate, Stack, pairs
from tests.support.waiting import wait_until

NAME = "owners-night"
OPEN_TO_ALL = {"/healthz", "/readyz"}
KEYS = {
    "owner": ("owners", "write"),
    "reader": ("owners", "read"),
    "stranger": ("strangers", "write"),
    "admin": ("operators", "admin"),
}


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """The owners have one of everything. The only worker is held on a job of theirs."""
    folder = tmp_path_factory.mktemp("teams")
    (folder / "exchange").mkdir()
    with Stack(folder, api_keys="configured", exchange_dir=folder / "exchange") as stack:
        secrets = {name: keys.create(stack.database, name, *rest) for name, rest in KEYS.items()}
        stack.start(workers=1)
        with intershift.Client(stack.url, secrets["owner"]) as owner:
            schedule = owner.set_schedule(NAME, "0 2 29 2 *", repeat=True, min_rows=99)
            schedule.add(pairs(1))
            batch = schedule.run().wait()
            gate = Gate(folder)
            held = owner.submit(gate.instance)
            gate.reached()
            yield SimpleNamespace(stack=stack, keys=secrets, batch=batch, held=held, owner=owner)


def every_route(shared):
    """The method, the template and an address of the owners', for each operation of the description."""
    values = {"name": NAME, "instance": "pair 0"}
    ids = {"jobs": next(shared.batch.results()).id, "batches": shared.batch.id}
    for template, operations in shared.stack.get("/openapi.json")["paths"].items():
        if template not in OPEN_TO_ALL:
            # A route with a new kind of parameter fails here, until it is given a value.
            own = values | ({"id": ids[template.split("/")[2]]} if "{id}" in template else {})
            for method in operations:
                yield method.upper(), template, template.format(**own)


def all_that_the_owners_see(shared):
    paths = ("batches", "jobs", "schedules", f"schedules/{NAME}/runs", f"schedules/{NAME}/instances")
    answers = (shared.stack.http.get(f"/v1/{path}", headers=bearer(shared.keys["owner"])) for path in paths)
    return [answer.raise_for_status().json() for answer in answers]


def test_every_route_keeps_a_foreign_key_out(shared):
    def ask(method, path, **query):
        body = {"cron": "@daily"} if method == "PUT" else {} if "revise" in path else pairs(1)[0]
        headers = bearer(shared.keys["stranger"])
        return shared.stack.http.request(method, path, json=body, params=query, headers=headers)

    before = all_that_the_owners_see(shared)
    of_owners = re.compile("|".join(["owners", shared.batch.id[2:], shared.held.id[2:-2]]))
    for method, template, path in every_route(shared):
        assert ask(method, path, team="owners").status_code == 403, (method, template)
        answer = ask(method, path)
        if method == "PUT":  # The name is free in the strangers' team.
            assert (answer.status_code, answer.json()["waiting"]) == (201, 0)
            assert ask("DELETE", path).status_code == 204
        elif "{" in template:
            assert answer.status_code == 404, (method, template)
        else:
            assert answer.is_success, (method, template)
            assert not of_owners.search(answer.text), (method, template)
    assert ask("GET", "/v1/jobs", batch=shared.batch.id).status_code == 404
    assert ask("GET", "/v1/batches", schedule=NAME).json()["items"] == []
    assert all_that_the_owners_see(shared) == before


def test_every_route_lets_a_reader_only_read_and_nobody_in_without_a_key(shared):
    before = all_that_the_owners_see(shared)
    for method, template, path in every_route(shared):
        if template.endswith("plot.svg") or template == "/v1/schedules/{name}/results":
            path += "?width=0&format=none"  # Past the guard, without the time to draw or a published run.
        status = shared.stack.http.request(method, path, headers=bearer(shared.keys["reader"])).status_code
        assert status == (403 if method != "GET" else 422 if "?" in path else 200), (method, template)
        assert shared.stack.http.request(method, path, headers=bearer("guess")).status_code == 401
    assert all_that_the_owners_see(shared) == before


def test_an_admin_sees_every_team_and_can_act_for_one(shared):
    for key in (shared.keys["admin"], "configured"):
        with intershift.Client(shared.stack.url, key) as admin:
            assert admin.batch(shared.batch.id).team == "owners"
            [schedule] = (each for each in admin.schedules() if each.name == NAME)
            assert [run.outcome for run in schedule.refresh().history()] == ["withheld"]
    listed = run(
        "schedule", "runs", NAME, "--team", "owners", "--url", shared.stack.url, INTERSHIFT_API_KEY=key
    )
    assert shared.batch.id in listed.stdout
    assert shared.stack.http.get("/v1/batches?team=nobody").status_code == 404
    assert (
        f'outcome="withheld",schedule="{NAME}",team="owners"}} 1.0' in shared.stack.http.get("/metrics").text
    )


def test_the_log_names_the_key_that_changed_something(shared):
    made = f"key 'owner' for team 'owners': POST '/v1/schedules/{NAME}/run': 202, made /v1/batches/"
    log = shared.stack.log.read_text()
    assert made + shared.batch.id in log
    assert not any(secret in log for secret in shared.keys.values())


def test_the_workers_say_what_they_do_to_whoever_may_know(shared):
    def doing(name):
        listed = run("workers", "--json", "--url", shared.stack.url, INTERSHIFT_API_KEY=shared.keys[name])
        return {each["role"]: each["doing"] for each in json_lines(listed.stdout)}

    wait_until(lambda: len(doing("owner")) == 3)
    assert doing("owner") == {
        "api": "serving HTTP",
        "scheduler": "scheduling",
        "worker": f"solving job {shared.held.id}",
    }
    assert doing("stranger")["worker"] == "solving for another team"
    shown = run("workers", "--url", shared.stack.url, INTERSHIFT_API_KEY="configured").stdout
    assert re.search(rf"worker +\S+ +\d+ +{re.escape(version('intershift'))} .* of team owners, since", shown)


def test_each_team_has_its_own_folder(shared):
    def preview(key, source):
        body = {"cron": "0 2 29 2 *", "source": source, "min_rows": 99, "options": {"target": "edgeless"}}
        answer = shared.stack.http.put("/v1/schedules/files", json=body, headers=bearer(key))
        shared.stack.http.delete("/v1/schedules/files", headers=bearer(key))
        return answer.json().get("detail") or " ".join(answer.json()["warnings"])

    drop(shared.stack.settings.exchange_dir / "owners/in.csv", SHEET)
    assert "it has 3 rows" in preview(shared.keys["owner"], "in.csv")
    assert preview(shared.keys["stranger"], "in.csv") == preview("configured", "*/in.csv") == ""
    assert "leads out of the folder strangers" in preview(shared.keys["stranger"], "../owners/in.csv")
    assert "in the folder of the team 'owners'" in preview("configured", "owners/in.csv")


def test_the_first_key_closes_a_running_service_and_revoking_it_does_not_open_it(new_stack, database_url):
    stack = new_stack(database_url=database_url)
    stack.start_api()
    earlier = stack.submit(pairs(1))
    with pytest.raises(CannotStart, match="keys create"):
        require_keys_beyond_loopback(stack.settings, "192.0.2.1")

    def command(*words):
        return run("keys", *words, "--data-dir", stack.folder, INTERSHIFT_DATABASE_URL=database_url)

    def status(key):
        return stack.http.get(f"/v1/batches/{earlier['id']}", headers=bearer(key)).status_code

    [key] = command("create", "first", "--team", "default", "--max-priority", 5).stdout.splitlines()
    require_keys_beyond_loopback(stack.settings, "192.0.2.1")
    assert stack.http.get("/healthz", headers={"Host": "intershift.example"}).status_code == 200
    assert (status(key), stack.http.get("/v1/status").status_code) == (200, 401)
    assert stack.http.post("/v1/jobs?priority=6", json=pairs(1)[0], headers=bearer(key)).status_code == 403
    assert command("revoke", "first").exit_code == 0
    assert (status(key), stack.http.get("/v1/status").status_code) == (401, 401)
    assert re.search("first +default +write +5 .* revoked", command("list").stdout)
