"""A schedule that is set once reads tonight's file and delivers its answer, whatever happens."""

import json
import os
import signal
from contextlib import nullcontext
from datetime import UTC, datetime
from pathlib import Path

import openpyxl
import pytest

import intershift
from intershift_storage import control, ids, runs
from tests.support.audit import audit
from tests.support.command_line import json_lines, run
from tests.support.nights import NEVER, OPTIONS, SHEET, drop, make_due
from tests.support.receiver import receiving
from tests.support.stack import pairs

BOOKINGS = Path(__file__).parents[2] / "examples" / "bookings.xlsx"


@pytest.mark.parametrize(
    ("database_url", "dies"),
    [("postgresql", "dies_while_firing"), ("sqlite", "dies_with_a_draft"), ("sqlite", "dies_after_renaming")],
    indirect=["database_url"],
)
def test_a_dropped_sheet_comes_back_solved_once_with_a_signed_webhook(
    new_stack, database_url, tmp_path, dies
):
    exchange = tmp_path / "exchange"
    solved = exchange / "out" / f"{datetime.now(UTC):%Y-%m-%d}.xlsx"
    drop(exchange / "in" / "bookings.xlsx", BOOKINGS.read_bytes())
    with receiving() as receiver:
        receiver.look = lambda event: (exchange / event["data"]["destination"]).exists()
        stack = new_stack(database_url=database_url, exchange_dir=exchange, **receiver.settings)
        stack.start_api()
        stack.start_worker(1)
        flags = (
            "--source in/*.xlsx --destination out/{date}.xlsx --target edgeless --group-by room --gap 10min"
        )
        flags += f" --webhook {receiver.url}/night --url {stack.url}"
        assert run("schedule", "set", "night", "--cron", NEVER, *flags.split()).exit_code == 0

        make_due(stack, "night")
        stack.start_scheduler(**{dies: True}).join()
        assert (stack.scheduler.exitcode, receiver.events) == (-signal.SIGKILL, [])
        taken = dies == "dies_after_renaming"
        assert solved.exists() == taken
        if taken:  # Whoever collects the file must not get it a second time.
            solved = solved.rename(tmp_path / "collected.xlsx")
        stack.start_scheduler()
        stack.start_scheduler()
        [event] = receiver.wait_for("night")

    assert (event["data"]["outcome"], event["seen"]) == ("solved", not taken)
    assert list((exchange / "out").iterdir()) == ([] if taken else [solved])
    run("solve", BOOKINGS, *flags.split()[4:10], "-o", tmp_path / "here.xlsx")
    there, here = (
        list(openpyxl.load_workbook(path).active.values) for path in (solved, tmp_path / "here.xlsx")
    )
    assert there == here
    [record] = stack.get("/v1/schedules/night/runs")["items"]
    assert (record["batch_id"], record["destination"]) == (event["data"]["id"], event["data"]["destination"])
    audit(stack.database)


def test_every_due_time_is_recorded_with_its_outcome(nights):
    nights.set()
    assert nights.night().outcome == "nothing_waiting"
    assert nights.command("results", "--schedule", nights.name, "--max-age", "1h").exit_code == 1
    nights.set(source="today.csv", destination="solved.csv")
    assert nights.night().outcome == "source_missing"
    drop(nights.folder / "today.csv", "room,colour\na,red\n")
    assert nights.night().outcome == "source_unreadable"
    drop(nights.folder / "today.csv", SHEET + "b,soon,6\n")
    assert nights.night().outcome == "failed"
    drop(nights.folder / "today.csv", SHEET)
    nights.set(source="today.csv", options=OPTIONS | {"bounds": (0, 3)})
    assert nights.night().outcome == "unplaced"
    schedule = nights.set(source="today.csv", destination="solved.csv")
    assert schedule.last_solved_at is None
    good = nights.night()
    assert (good.outcome, good.batch.total_cost, schedule.refresh().last_solved_at) == (
        "solved",
        1,
        good.ran_at,
    )
    assert (nights.folder / "solved.csv").read_text().startswith("room,start,end,new_start")

    (nights.folder / "today.csv").unlink()
    nights.night()
    listed = nights.command("schedule", "runs", nights.name).stdout.splitlines()[1:]
    words = ["source missing", "solved", "some without a placement", "failed", "source unreadable"]
    assert [word in line for word, line in zip(words, listed, strict=False)] == [True] * 5
    as_json = json_lines(nights.command("schedule", "runs", nights.name, "--json").stdout)
    assert [each["id"] for each in as_json[:2]] == [None, good.batch.id]

    results = nights.command("results", "--schedule", nights.name, "--max-age", "1h")
    assert results.exit_code == 0
    assert "(source missing)" in results.stderr
    assert f"batch {good.batch.id} (solved)" in results.stderr
    stale = nights.command(
        "results", "--schedule", nights.name, "--max-age", "0.001s", "-o", nights.folder / "x.csv"
    )
    assert (stale.exit_code, (nights.folder / "x.csv").exists()) == (1, False)


def test_a_pattern_is_one_batch_with_what_waits_and_can_be_run_by_hand(nights):
    schedule = nights.set(source="*/{date}-*.csv", destination="all.jsonl", priority=3)
    with pytest.raises(intershift.client.ServiceError, match="there is no"):
        schedule.run()
    today = f"{datetime.now(UTC):%Y-%m-%d}"
    for name in (f"x/{today}-1.csv", f"y/{today}-2.csv", f".hidden/{today}-3.csv", "x/2001-01-01-1.csv"):
        drop(nights.folder / name, SHEET.replace("\na", f"\n{name[0]}a").replace("\nb", f"\n{name[0]}b"))
    schedule.add(pairs(1))
    batch = schedule.run()
    assert (batch.total, batch.priority) == (5, 3)
    nights.receiver.wait_for(nights.name)
    names = [json.loads(line)["name"] for line in (nights.folder / "all.jsonl").read_text().splitlines()]
    assert names == ["xa", "xb", "ya", "yb", "pair 0"]


def test_no_path_leaves_the_exchange_folder(nights, tmp_path):
    drop(tmp_path / "outside.csv", SHEET)
    (nights.folder / "link").symlink_to(tmp_path)
    for field in ("source", "destination"):
        for path in (
            "../outside.csv",
            f"{tmp_path}/outside.csv",
            f"{nights.name}/link/outside.csv",
            "",
            "a/",
        ):
            answer = nights.stack.http.put(f"/v1/schedules/{nights.name}", json={"cron": NEVER, field: path})
            assert (answer.status_code, answer.json()["detail"].partition(":")[0]) == (422, field)

    # Links that appear after the schedule was set.
    nights.set(source="*/outside.csv")
    assert nights.night().outcome == "source_unreadable"
    nights.set(source="today.csv", destination="later/solved.csv")
    (nights.folder / "today.csv").symlink_to(tmp_path / "outside.csv")
    assert "leads out of the exchange folder" in nights.night().detail
    (nights.folder / "today.csv").unlink()
    os.mkfifo(nights.folder / "today.csv")
    assert "not an ordinary file" in nights.night().detail
    (nights.folder / "today.csv").unlink()
    drop(nights.folder / "today.csv", SHEET)
    (nights.folder / "later").symlink_to(tmp_path)
    assert nights.night().outcome == "destination_unwritable"
    assert [path.name for path in tmp_path.iterdir()] == ["outside.csv"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"source": "*.csv", "destination": "{date}.csv"}, "would read its own results"),
        ({"destination": "solved.pdf"}, "destination: cannot tell a format"),
        ({"destination": "{day}.csv"}, "only {date} is filled in"),
        ({"options": {"gapp": 1}}, "did you mean 'gap'"),
        ({"options": {"gap": -1}}, "options: gap"),
        ({"max_source_age": "26h"}, "set a source"),
        ({"max_cost": "much"}, "max_cost: 'much' must be a number"),
        ({"max_cost": -1}, "max_cost: -1"),
        ({"publish": "never"}, "publish"),
        ({"webhook": "http://example.org"}, "lies under none"),
    ],
)
def test_a_slip_shows_when_the_schedule_is_set(nights, fields, cause):
    with pytest.raises(intershift.InvalidInstance, match=cause):
        nights.set(**fields)


def test_files_are_off_without_an_exchange_folder(service):
    answer = service.http.put("/v1/schedules/files", json={"cron": "@daily", "source": "today.csv"})
    assert (answer.status_code, "INTERSHIFT_EXCHANGE_DIR" in answer.text) == (422, True)


def test_replace_all_drops_the_rooms_that_are_gone(nights, tmp_path):
    schedule = nights.set(repeat=True)
    drop(tmp_path / "monday.csv", SHEET)
    drop(tmp_path / "tuesday.csv", "room,start,end\nb,0,5\n")
    schedule.add(tmp_path / "monday.csv")
    told = nights.command("submit", tmp_path / "tuesday.csv", "--schedule", nights.name, "--replace-all")
    assert "1 added, 2 replaced; 1 waiting" in told.stdout
    assert [each["name"] for each in schedule.instances()] == ["b"]


def test_the_destination_can_be_the_source_with_new_times(nights):
    drop(nights.folder / "in.csv", "Plan\n\n" + SHEET)
    nights.set(
        source="in.csv", destination="out/plan.txt", options=OPTIONS | {"rewrite": True, "direction": "right"}
    )
    assert nights.night().outcome == "solved"
    assert (nights.folder / "out/plan.txt").read_text() == "Plan\n\n" + SHEET.replace("a,1,3", "a,2,4")


def test_a_run_that_an_older_worker_left_running_gets_its_file_and_its_webhook(nights, monkeypatch):
    nights.set(destination="plan.jsonl").add(pairs(1))
    database = nights.stack.database
    with database.write() as connection:  # As such a worker leaves it: the batch has ended, and no more.
        monkeypatch.setattr(database, "write", lambda: nullcontext(connection))
        monkeypatch.setattr("intershift_storage.conclusions.conclude", lambda *_: None)
        token = runs.run_now(database, nights.name)
        control.cancel_job(database, ids.job_id(token, 0))
    [event] = nights.receiver.wait_for(nights.name)
    assert (event["data"]["outcome"], (nights.folder / "plan.jsonl").exists()) == ("cancelled", True)
