"""The commands that talk to a running service."""

import json
import signal
import uuid
from pathlib import Path

import openpyxl
import pytest

from intershift_cli import remote, watching
from tests.support.command_line import PROGRAM, json_lines, run, started
from tests.support.relays import nobody_listening

EXAMPLES = Path(__file__).parents[2] / "examples"
PAIR = json.dumps({"name": "pair", "target": "edgeless", "intervals": [[0, 10], [5, 15]]}) + "\n"
BACKWARDS = json.dumps({"name": "backwards", "target": "edgeless", "intervals": [[3, 2]]}) + "\n"
FAR_AHEAD = ("--at", "2099-01-01T00:00Z")


@pytest.fixture(autouse=True)
def at_the_service(service, monkeypatch):
    monkeypatch.setenv("INTERSHIFT_URL", service.url)


def submit(text, *flags):
    return run("submit", "-", *flags, stdin=text).stdout.strip()


def test_submit_prints_an_id_that_status_and_results_take():
    batch = submit(PAIR * 2, "--name", "two pairs")
    watched = run("status", batch, "--watch")
    assert (
        f"Batch {batch} ('two pairs'): finished\n2 instances: all optimal\nTotal cost: 10" in watched.stdout
    )
    assert watched.exit_code == 0
    assert [solution["cost"] for solution in json_lines(run("results", batch, "--json").stdout)] == [5, 5]
    assert json.loads(run("status", batch, "--json").stdout)["total"] == 2
    assert batch in run("status").stdout


def test_a_job_is_followed_like_a_batch(service, tmp_path):
    job = service.http.post("/v1/jobs", json=json.loads(PAIR)).json()["id"]
    result = run("results", job, "--wait", "--plot", tmp_path / "job.svg")
    assert result.stdout.startswith("pair: optimal, target edgeless\nTotal shift: 5")
    assert "<svg" in (tmp_path / "job.svg").read_text()
    assert "Total shift: 5" in run("status", job).stdout


@pytest.mark.parametrize("largest_download", [1, 100])
def test_a_bad_line_fails_alone_and_is_shown(largest_download, monkeypatch):
    monkeypatch.setattr(watching, "_LARGEST_DOWNLOAD", largest_download)
    result = run("submit", "-", "--wait", stdin=PAIR + BACKWARDS)
    assert "2 instances: 1 optimal, 1 failed" in result.stdout
    assert "error: backwards: line 2: " in result.stderr
    assert result.exit_code == 1


def test_strict_refuses_the_whole_upload():
    result = run("submit", "-", "--strict", stdin=PAIR + BACKWARDS)
    assert "line 2" in result.stderr
    assert (result.exit_code, result.stdout) == (2, "")


def test_several_files_of_any_format_are_one_batch(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(json.loads(PAIR), indent=2))
    (tmp_path / "b.csv").write_text("instance,start,end\ngood,0,3\ngood,0,3\nbad,0,3\nbad,soon,3\n")
    result = run("submit", tmp_path / "a.json", tmp_path / "b.csv", "--target", "edgeless", "--json")
    assert [entry.get("cost") for entry in json_lines(result.stdout)] == [5, 3, None]
    assert "b.csv: row 5" in result.stderr


@pytest.mark.parametrize("command", ["solve -", "submit - --wait"])
def test_rows_without_an_id_are_named_as_in_their_sheet(command):
    result = run(*command.split(), "--target", "edgeless", stdin="start,end\n0,2\n\n5,7\n")
    assert [line.split()[:3] for line in result.stdout.splitlines()[-2:]] == [
        ["row", "2", "0"],
        ["row", "4", "5"],
    ]


def test_the_same_key_gives_the_same_batch():
    key = ("--idempotency-key", uuid.uuid4().hex)
    assert submit(PAIR, *key) == submit(PAIR, *key) != submit(PAIR)


def test_a_workbook_comes_back_the_same_through_the_service(tmp_path):
    flags = [EXAMPLES / "bookings.xlsx", "--target", "edgeless", "--group-by", "room", "--gap", "10min"]
    here = run("solve", *flags, "-o", tmp_path / "here.xlsx")
    there = run("submit", *flags, "-o", tmp_path / "there.xlsx")
    assert (here.exit_code, there.exit_code, there.stdout) == (0, 0, here.stdout)
    original, *solved = (
        list(openpyxl.load_workbook(path).active.values)
        for path in (flags[0], tmp_path / "here.xlsx", tmp_path / "there.xlsx")
    )
    assert solved[0] == solved[1]
    assert len(solved[0][-1]) > len(original[-1])


def test_a_held_batch_is_cancelled_retried_and_deleted(tmp_path):
    batch = submit(PAIR, *FAR_AHEAD)
    assert "Held until: 209" in run("status", batch).stdout
    early = run("results", batch, "-o", tmp_path / "out.csv")
    assert "no results yet" in early.stderr
    assert (early.exit_code, list(tmp_path.iterdir())) == (1, [])
    assert "1 instance: cancelled" in run("cancel", batch).stdout
    assert run("status", batch, "--watch").exit_code == 1
    assert "cancelled" not in run("retry", batch).stdout
    assert run("delete", batch).exit_code == 0
    assert run("status", batch).exit_code == 2


def test_results_so_far_say_how_many_are_missing(service):
    batch = submit(PAIR * 2, *FAR_AHEAD)
    first = service.http.get("/v1/jobs", params={"batch": batch}).json()["items"][0]
    run("cancel", first["id"])
    result = run("results", batch)
    assert "1 of 2 jobs had not ended" in result.stderr
    assert (result.exit_code, result.stdout) == (1, "Read 2 instances of JSON.\n1 instance: cancelled\n")


@pytest.mark.parametrize("words", ["status", "cancel", "delete", "submit - --schedule", "submit - --at"])
def test_an_empty_shell_variable_is_not_taken_for_a_default(words):
    assert run(*words.split(), "", stdin=PAIR).exit_code == 2


def test_ctrl_c_stops_the_watching_and_not_the_batch(service, tmp_path):
    batch = submit(PAIR, *FAR_AHEAD)
    with started([*PROGRAM, "status", batch, "--watch", "--url", service.url], tmp_path / "log") as watcher:
        watcher.says("Waiting for .*: 0 of 1 done")
        watcher.signal(signal.SIGINT)
        assert watcher.finish() == (130, "")
    assert f"status {batch} --watch --url {service.url}" in watcher.messages
    assert json.loads(run("status", batch, "--json").stdout)["state"] == "waiting"


def test_an_absent_service_gets_advice(monkeypatch):
    monkeypatch.setattr(remote, "_FIRST_CONTACT_SECONDS", 0.1)
    with nobody_listening() as url:
        result = run("status", "--url", url)
    error, advice = result.stderr.splitlines()
    assert url in error
    assert "intershift serve" in advice
    assert result.exit_code == 1


def test_a_schedule_from_set_to_delete():
    name = f"n{uuid.uuid4().hex}"
    assert "needs --cron" in run("schedule", "set", name).stderr
    assert run("schedule", "set", name, "--cron", "at night").exit_code == 2
    run("schedule", "set", name, "--cron", "0 2 29 2 *", "--timezone", "Europe/Berlin")
    assert "paused" in run("schedule", "pause", name).stdout
    assert "paused" in run("schedule", "set", name, "--repeat").stdout
    assert "-02-29 02:00 CET" in run("schedule", "resume", name).stdout
    assert "has not run yet" in run("results", "--schedule", name).stderr

    assert "2 added; 2 waiting" in submit(PAIR + PAIR.replace("pair", "other"), "--schedule", name)
    run("schedule", "remove", name, "other")
    assert [entry["name"] for entry in json_lines(run("schedule", "instances", name, "--json").stdout)] == [
        "pair"
    ]
    run("schedule", "run", name)
    assert json.loads(run("results", "--schedule", name, "--wait", "--json").stdout)["cost"] == 5
    assert run("schedule", "run", name, "--wait").exit_code == 0
    assert json.loads(run("results", "--schedule", name, "--json").stdout)["cost"] == 5
    assert len(json_lines(run("schedule", "runs", name, "--json").stdout)) == 2

    assert "1 waiting instance" in run("schedule", "delete", name).stderr
    assert name in run("schedule", "list").stdout
    run("schedule", "delete", name, "--force")
    assert name not in run("schedule", "list").stdout
