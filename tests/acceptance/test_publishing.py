"""A bad night never replaces a good plan, says why, and can be published by hand."""

import os
import shlex
from datetime import timedelta

import pytest

import intershift
from tests.support.command_line import run
from tests.support.nights import NEVER, OPTIONS, SHEET, drop

FILES = {"source": "in.csv", "destination": "plan.csv"}
REWRITING = OPTIONS | {"rewrite": True, "direction": "right"}
GOOD_PLAN = "yesterday's plan"
# The pins of room a clash, and room b has a bad cell.
BAD_SHEET = "room,start,end,fixed\na,0,2,yes\na,1,3,yes\nb,soon,5,no\nc,0,2,no\nc,1,3,no\n"


@pytest.fixture
def plan(nights):
    drop(nights.folder / "plan.csv", GOOD_PLAN)
    return nights.folder / "plan.csv"


def follow_advice(result, label):
    """Run the command that a message gives after a label."""
    [line] = (line for line in result.stderr.splitlines() if line.startswith(label))
    return run(*shlex.split(line.removeprefix(label))[1:])


def test_an_export_without_rows_writes_nothing_and_is_not_fresh(nights, plan):
    schedule = nights.set(**FILES)
    for content in ("room,start,end\n", ""):
        drop(nights.folder / "in.csv", content)
        night = nights.night()
        assert (night.outcome, night.batch, plan.read_text()) == ("source_empty", None, GOOD_PLAN)
    with pytest.raises(intershift.client.ServiceError, match="found no rows"):
        schedule.run()
    stale = nights.command("results", "--schedule", nights.name, "--max-age", "26h")
    assert (stale.exit_code, "(source empty)" in stale.stderr) == (1, True)


def test_a_run_that_was_held_back_is_explained_looked_at_and_published(nights, plan):
    drop(nights.folder / "in.csv", BAD_SHEET)
    schedule = nights.set(**FILES, options=REWRITING, publish="solved")
    night = nights.night()
    assert (night.outcome, night.destination, plan.read_text()) == ("failed", None, GOOD_PLAN)
    assert night.held_back == ["2 of 3 instances got no placement, and publish is solved"]
    assert night.errors[0].startswith("'a' at row 2: ")
    assert "row 3" in night.errors[0]
    assert night.errors[1].startswith("row 4, column 'start': ")
    assert schedule.latest() is None
    assert nights.stack.http.get(f"/v1/schedules/{nights.name}/results").status_code == 404
    assert "held back because 2 of 3" in nights.command("results", "--schedule", nights.name).stderr

    listed = nights.command("schedule", "runs", nights.name)
    assert [error for error in night.errors if error not in listed.stdout] == []
    assert "3 instances" in follow_advice(listed, "Look at it:").stdout
    published = follow_advice(listed, "Publish it:")
    assert (published.exit_code, f"Wrote {nights.name}/plan.csv" in published.stdout) == (0, True)
    assert plan.read_text() == BAD_SHEET.replace("c,1,3", "c,2,4")
    event = nights.receiver.wait_for(nights.name, 2)[-1]
    assert (event["type"], event["data"]["destination"]) == ("schedule.published", f"{nights.name}/plan.csv")
    assert schedule.latest().id == night.batch.id
    assert schedule.publish_run(night.batch).published_at == night.refresh().published_at


def test_each_guard_withholds_a_solved_run(nights, plan):
    drop(nights.folder / "in.csv", SHEET)
    nights.set(**FILES, min_rows=4, max_cost=0.5, max_source_age=timedelta(hours=26))
    night = nights.night()
    assert (night.outcome, night.batch.outcome, plan.read_text()) == ("withheld", "withheld", GOOD_PLAN)
    rows, age, cost = night.held_back
    assert (rows, cost) == ("it has 3 rows, and min_rows is 4", "the cost is 1, and max_cost is 0.5")
    assert age.endswith("days old, and max_source_age is 26 h")

    os.utime(nights.folder / "in.csv", (night.ran_at.timestamp() - 25 * 3600,) * 2)
    schedule = nights.set(**FILES, min_rows=3, max_cost=1, max_source_age="26h", publish="clean")
    assert (schedule.max_source_age, schedule.last_solved_at) == (26 * 3600, None)
    assert nights.night().outcome == "solved"
    assert plan.read_text().startswith("room,start,end,new_start")
    with pytest.raises(intershift.client.ServiceError, match="a later run has written"):
        schedule.publish_run(night.batch)


@pytest.mark.parametrize("options", [{}, {"objective": "moved"}], ids=["solved together", "solved alone"])
def test_clean_withholds_an_answer_that_looks_wrong(nights, plan, options):
    drop(nights.folder / "in.csv", "room,start,end\n" + "a,0,1\n" * 6)
    nights.set(**FILES, publish="clean", options=OPTIONS | options)
    night = nights.night()
    assert (night.outcome, plan.read_text()) == ("withheld", GOOD_PLAN)
    [warning] = night.warnings
    assert warning.startswith("'a' at row 2: ")
    assert warning in nights.command("schedule", "runs", nights.name).stdout


def test_a_warning_about_the_destination_is_told_and_withholds_a_clean_run(nights, plan):
    drop(nights.folder / "in.csv", "room,start,end,Klo\na,09:00,10:00,9:00\na,09:30,10:30,9:30\n")
    schedule = nights.set(**FILES, options=REWRITING, publish="clean")
    night = nights.night()
    [warning] = night.warnings
    assert warning.startswith("'Klo' repeated the old times")
    assert (night.outcome, night.held_back) == ("withheld", ["it has 1 warning, and publish is clean"])
    assert (plan.read_text(), list(nights.folder.glob(".*.partial"))) == (GOOD_PLAN, [])

    published = nights.command("schedule", "publish", nights.name, night.batch.id)
    assert (published.exit_code, published.stderr.count(warning)) == (0, 1)
    assert plan.read_text().endswith("a,10:00,11:00,10:00\n")
    assert night.refresh().warnings == [warning]

    nights.set(**FILES, options=REWRITING)
    assert warning in nights.command("schedule", "run", nights.name, "--wait").stderr
    assert next(schedule.history()).outcome == "solved"


def test_a_dry_run_delivers_nothing_and_takes_nothing(nights, plan, tmp_path):
    drop(tmp_path / "today.csv", SHEET)
    schedule = nights.set(destination="plan.csv", max_cost=0)
    schedule.add(tmp_path / "today.csv")
    tried = nights.command("schedule", "run", nights.name, "--dry-run")
    assert (tried.exit_code, "Would be held back: the cost is 1" in tried.stdout) == (1, True)
    nights.set(destination="plan.csv")
    batch = schedule.run(dry_run=True).wait()
    assert (schedule.run_of(batch).outcome, batch.dry_run, batch.webhook) == ("solved", True, None)
    schedule.refresh()
    assert (schedule.waiting, schedule.last_outcome, schedule.last_batch_id) == (2, None, None)
    assert (schedule.latest(), plan.read_text(), nights.receiver.at(nights.name)) == (None, GOOD_PLAN, [])
    assert nights.stack.http.post(f"/v1/schedules/{nights.name}/run?dryrun=true").status_code == 422

    real = nights.command("schedule", "run", nights.name, "--wait")
    assert (real.exit_code, schedule.refresh().waiting) == (0, 0)
    assert plan.read_text() != GOOD_PLAN


def test_saving_a_schedule_says_what_would_go_wrong(nights):
    def warnings(*flags):
        saved = nights.command("schedule", "set", nights.name, "--cron", NEVER, *flags)
        assert saved.exit_code == 0
        return saved.stderr

    assert warnings("--source", f"{nights.name}/*.csv") == ""
    drop(nights.folder / "in.csv", SHEET)
    assert "target: missing" in warnings()
    drop(nights.folder / "in.csv", BAD_SHEET)
    told = warnings("--target", "edgeless", "--group-by", "room", "--min-rows", 6)
    assert "row 4, column 'start'" in told
    assert "give --publish solved" in told
    assert "would be held back: it has 5 rows, and min_rows is 6" in told
    assert "min_rows" not in warnings("--min-rows", "", "--publish", "solved")
    drop(nights.folder / "more.csv", SHEET)
    assert "rewrite takes one table" in warnings("--rewrite", "--destination", f"{nights.name}/out/plan.csv")
    with pytest.warns(intershift.ReadingWarning, match="would solve nothing: .* cannot be read"):
        nights.client.set_schedule(
            nights.name, NEVER, source=f"{nights.name}/in.csv", options={"group_by": "hall"}
        )


def test_no_name_of_a_file_refuses_the_run(nights):
    names = ["no\u00a0break", "tab\tbed", os.fsdecode(b"latin \xe4")]
    for number, name in enumerate(names):
        drop(nights.folder / f"{name}.csv", f"room,start,end\n{number},0,1\n")
    nights.set(source="*.csv", destination="out/no\u00a0break.csv")
    night = nights.night()
    assert (night.outcome, night.batch.total) == ("solved", 3)
    assert (nights.folder / "out/no\u00a0break.csv").exists()

    night.batch.delete()  # As retention does.
    told = nights.command("results", "--schedule", nights.name).stderr
    assert "has been deleted" in told
    assert "solved" not in told
