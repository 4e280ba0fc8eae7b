import json

import pytest

from intershift_storage import (
    batches,
    control,
    entries,
    guards,
    history,
    ids,
    leases,
    publishing,
    removal,
    runs,
    schedules,
)
from intershift_storage.documents import Timetable
from intershift_storage.errors import Conflict, NotFound
from intershift_storage.idempotency import KeyedRequest
from intershift_storage.intake import Notes, Submitted, Upload
from tests.support.records import at_once, counts, results, solved, upload, work_off

NAME = "nightly"


def nightly(database, names=(), cron="0 2 * * *", **options):
    schedules.set_schedule(database, NAME, Timetable(cron, "Europe/Berlin", **options))
    if names:
        return entries.add_instances(database, NAME, upload(names=names))
    return None


def tick(database):
    return [token for _, name in runs.due_schedules(database) if (token := runs.fire(database, name))]


def past_runs(database):
    return batches.list_batches(database, 1000, schedule=NAME).items[::-1]


def names_in(database, batch_id):
    work_off(database)
    return [job.name for job in results(database, batch_id)]


def waiting(database):
    return [each.name for each in entries.list_instances(database, NAME, 100).items]


def test_at_two_all_that_waits_becomes_one_batch(database, clock):
    nightly(database, ["a", "b"])
    entries.add_instances(database, NAME, Upload([Submitted(b"{}", "bad", error="line 1: bad")]))
    assert nightly(database, ["a"]).waiting == 4, "only a repeating schedule replaces by name"
    clock.set("2030-01-02T01:59:59+01:00")
    assert tick(database) == []

    clock.advance(1)
    [token] = tick(database)
    schedule = schedules.read_schedule(database, NAME)
    assert (schedule.waiting, schedule.next_run_at) == (0, "2030-01-03T01:00:00.000Z")
    assert schedule.last_batch_id == ids.batch_id(token)
    assert counts(database, schedule.last_batch_id) == {"queued": 3, "failed": 1}
    assert names_in(database, schedule.last_batch_id) == ["a", "b", "bad", "a"]

    clock.advance(86400)
    assert tick(database) == [], "an empty night makes no batch"
    assert schedules.read_schedule(database, NAME).next_run_at == "2030-01-04T01:00:00.000Z"


def test_with_repeat_instances_stay_and_namesakes_replace_them(database, clock):
    nightly(database, ["a", "b", None], repeat=True)
    first = ids.batch_id(runs.run_now(database, NAME))
    addition = nightly(database, ["c", "a", "c", None], repeat=True)
    assert (addition.added, addition.replaced, addition.waiting) == (4, 2, 5)
    assert waiting(database) == ["b", None, "a", "c", None]

    entries.remove_instance(database, NAME, "b")
    entries.remove_instance(database, NAME, entries.list_instances(database, NAME, 1).items[0].id)
    with pytest.raises(NotFound, match="no instance 'b'"):
        entries.remove_instance(database, NAME, "b")
    assert names_in(database, first) == ["a", "b", None]

    second = ids.batch_id(runs.run_now(database, NAME))
    assert history.latest_results(database, NAME) == first, "the second has not finished"
    work_off(database)
    assert history.latest_results(database, NAME) == second
    newest = results(database, second, with_instances=True)
    assert [bytes(job.instance) for job in newest] == [b'{"n":2}', b'{"n":3}', b'{"n":4}']


def test_schedulers_that_race_fire_each_due_time_once(database, clock):
    nightly(database, ["a"], repeat=True)
    for _ in range(3):
        clock.advance(86400)
        assert sum(map(len, at_once(*[lambda: tick(database)] * 4))) == 1
    assert len(past_runs(database)) == 3


def test_missed_runs_become_one(database, clock):
    nightly(database, ["a"], repeat=True)
    clock.set("2030-01-09T12:00:00Z")
    nightly(database, repeat=True)  # Setting it again, as a deployment script would, must not skip the run.
    assert [len(tick(database)), len(tick(database))] == [1, 0]
    assert [run.missed for run in history.list_runs(database, NAME, 9).items] == [7]
    assert schedules.read_schedule(database, NAME).next_run_at == "2030-01-10T01:00:00.000Z"


@pytest.mark.parametrize(
    ("evening", "expected"),
    [
        ("2030-03-30T22:00:00Z", "2030-03-31T01:00:00.000Z"),  # 02:30 is skipped, so it runs at 03:00.
        ("2030-10-26T22:00:00Z", "2030-10-27T00:30:00.000Z"),  # 02:30 comes twice.
    ],
)
def test_a_daylight_saving_night_has_one_run(database, clock, evening, expected):
    clock.set(evening)
    nightly(database, ["a"], cron="30 2 * * *", repeat=True)
    for _ in range(6 * 6):
        clock.advance(600)
        tick(database)
    assert [run.run_at for run in past_runs(database)] == [expected]


def test_a_due_time_that_a_slow_clock_sets_again_does_not_fire_again(database, clock):
    nightly(database, ["a"], repeat=True)
    clock.set("2030-01-02T02:00:00+01:00")
    tick(database)
    clock.advance(-5)
    schedules.pause(database, NAME)
    schedules.resume(database, NAME)
    clock.advance(10)
    assert tick(database) == []
    assert schedules.read_schedule(database, NAME).next_run_at == "2030-01-03T01:00:00.000Z"


def test_an_instance_added_during_a_run_lands_in_exactly_one(database, clock):
    nightly(database)

    def add(who):
        for number in range(12):
            entries.add_instances(database, NAME, upload(names=[f"{who} {number}"] * 2))

    def fire():
        for _ in range(15):
            clock.advance(86400)
            tick(database)

    at_once(lambda: add("x"), lambda: add("y"), fire, fire)
    fire()
    landed = [names_in(database, run.id) for run in past_runs(database)]
    assert all(names[::2] == names[1::2] for names in landed), "an upload is never split between runs"
    assert sorted(name for names in landed for name in names[::2]) == sorted(
        f"{who} {number}" for who in "xy" for number in range(12)
    )


def test_the_date_is_that_of_the_due_time_and_a_late_run_does_not_overwrite_a_later_one(database, clock):
    nightly(database, ["a"], cron="59 23 * * *", repeat=True, destination="{date}.csv")
    clock.set("2030-01-02T00:00:30+01:00")
    tick(database)
    work_off(database)
    assert [each.destination for each in history.pending_exports(database)] == ["2030-01-01.csv"]
    assert schedules.read_schedule(database, NAME).last_outcome == "running"

    older, newer = (runs.run_now(database, NAME) for _ in range(2))
    work_off(database)
    _, late, early = history.pending_exports(database)
    assert (late.batch, early.batch) == (older, newer)
    assert [history.adopt_draft(database, early, draft) for draft in "ab"] == [True, False]
    assert [history.is_superseded(database, each) for each in (late, early)] == [True, False]


def test_retention_leaves_the_latest_run_of_each_outcome(database, clock):
    nightly(database, ["a"])
    for _ in range(4):
        clock.advance(86400)
        tick(database)
        work_off(database)
    clock.advance(86400)
    assert removal.delete_old(database, 0.5) == 1
    left = history.list_runs(database, NAME, 9).items
    assert [(run.outcome, run.batch) for run in left] == [("nothing_waiting", None), ("solved", None)]
    assert schedules.read_schedule(database, NAME).last_solved_at == left[1].ran_at


def test_a_paused_schedule_skips_its_runs(database, clock):
    nightly(database, ["a"])
    schedules.pause(database, NAME)
    clock.advance(3 * 86400)
    assert tick(database) == []
    schedules.resume(database, NAME)
    assert tick(database) == []
    clock.advance(86400)
    assert len(tick(database)) == 1


def test_deleting_a_schedule_drops_waiting_instances_only_by_force(database):
    nightly(database, ["a"], repeat=True)
    runs.run_now(database, NAME)
    with pytest.raises(Conflict, match="still holds 1 waiting instance;"):
        schedules.delete_schedule(database, NAME)
    schedules.delete_schedule(database, NAME, force=True)
    nightly(database)
    assert (waiting(database), len(past_runs(database))) == ([], 1)


def test_adding_and_running_can_be_repeated_under_one_key(database):
    nightly(database)
    adding = upload(2, keyed=KeyedRequest("add", "body"))
    additions = at_once(*[lambda: entries.add_instances(database, NAME, adding)] * 3)
    assert [addition.waiting for addition in additions] == [2, 2, 2]
    assert len(set(at_once(*[lambda: runs.run_now(database, NAME, KeyedRequest("run", ""))] * 3))) == 1
    with pytest.raises(Conflict, match="no instances waiting"):
        runs.run_now(database, NAME)


def table(rows):
    return Submitted(json.dumps({"intervals": {"start": [0] * rows, "end": [1] * rows}}).encode())


def newest_run(database):
    work_off(database)
    return history.list_runs(database, NAME, 1).items[0]


@pytest.mark.parametrize(
    ("document", "rows"),
    [
        ({"intervals": [[0, 1], [1, 2]]}, 2),
        ({"intervals": []}, 0),
        ({"boxes": {"x": [0, 1, 2], "y": [0, 1, 2]}}, 3),
        ({"unreadable": "row 2: bad", "table": {"rows": [2, 3]}}, 2),
        ({"intervals": {"start": 5}}, 1),
        ([], 1),
    ],
)
def test_the_rows_of_an_instance(document, rows):
    assert guards.count_rows(json.dumps(document).encode()) == rows


def test_what_waits_is_guarded_as_a_source_is(database):
    nightly(database, destination="plan.csv")
    entries.add_instances(database, NAME, Upload([table(0)]))
    runs.run_now(database, NAME)
    assert (newest_run(database).held_back, history.pending_exports(database)) == (["it has 0 rows"], [])

    nightly(database, destination="plan.csv", min_rows=3001, publish="clean")
    entries.add_instances(database, NAME, Upload([table(2)] * 1500, notes=Notes(warnings=["odd"])))
    token = runs.run_now(database, NAME)
    nightly(database)  # The run keeps the guards that it started with.
    run = newest_run(database)
    assert (run.outcome, run.warnings) == ("withheld", ["odd"])
    assert run.held_back == [
        "it has 3,000 rows, and min_rows is 3,001",
        "it has 1 warning, and publish is clean",
    ]

    assert publishing.publish(database, NAME) == ids.batch_id(token) == history.latest_results(database, NAME)
    assert [export.batch for export in history.pending_exports(database)] == [token]


def test_a_retried_run_is_judged_again(database):
    nightly(database, ["a", "b"], destination="plan.csv", publish="solved")
    batch = ids.batch_id(runs.run_now(database, NAME))
    with pytest.raises(Conflict, match="is queued; only a run that has finished"):
        publishing.publish(database, NAME, batch)
    with pytest.raises(NotFound, match="no results to give"):
        history.latest_results(database, NAME)
    chunk = leases.claim(database)
    leases.complete(database, chunk, [solved(database, chunk)[0], leases.Failed(1, "line 2: bad luck")], 0)
    assert (newest_run(database).errors, history.pending_exports(database)) == (["line 2: bad luck"], [])
    control.retry_batch(database, batch)
    run = newest_run(database)
    assert (run.held_back, run.errors, len(history.pending_exports(database))) == ([], [], 1)


def test_an_empty_source_leaves_what_waits(database, clock):
    nightly(database, ["a"], source="in.csv")
    clock.advance(86400)
    assert runs.fire(database, NAME, runs.Source("read in.csv", Upload([table(0)]))) is None
    assert (newest_run(database).outcome, waiting(database), past_runs(database)) == (
        "source_empty",
        ["a"],
        [],
    )
