"""Teams take turns at the workers, and each has names of its own."""

import pytest

from intershift.errors import IntershiftError
from intershift_storage import entries, history, intake, keys, leases, removal, runs, schedules, tables
from intershift_storage.documents import Timetable
from intershift_storage.errors import Conflict, Forbidden, NotFound
from intershift_storage.idempotency import KeyedRequest
from tests.support.records import add_batch, solved, upload, work_off


def member(database, team, role="write", max_priority=None):
    """The database as a new key of that team has it."""
    secret = keys.create(database, f"key{len(keys.list_keys(database))}", team, role, max_priority)
    return database.with_access(keys.find_access(database, secret.encode()))


def is_of(chunk, batch_id):
    return chunk.token in batch_id


def test_many_batches_of_one_team_do_not_delay_another(database, clock):
    busy, other = member(database, "busy"), member(database, "other")
    for _ in range(10):
        add_batch(busy, 1)
    clock.advance(1)
    late = "".join(add_batch(other, 1) for _ in range(3))
    served = []
    while chunk := leases.claim(database):
        served.append(is_of(chunk, late))
        leases.complete(database, chunk, solved(database, chunk), 0)
    assert served == [False, True] * 3 + [False] * 7


def test_a_team_of_long_searches_does_not_collect_every_worker(database, clock):
    busy, other = member(database, "busy"), member(database, "other")
    for _ in range(3):
        add_batch(busy, 1)
    leases.claim(database)  # One worker is on a search, and the other serves the second team from now on.
    late = "".join(add_batch(other, 1) for _ in range(3))
    for _ in range(3):
        chunk = leases.claim(database)
        assert is_of(chunk, late)
        leases.complete(database, chunk, solved(database, chunk), 0)


def test_teams_take_turns_at_being_probed(database, clock):
    busy, other = member(database, "busy"), member(database, "other")
    for _ in range(5):
        add_batch(busy, 1)
    clock.advance(1)
    late = add_batch(other, 2)
    clock.advance(60)
    assert [is_of(leases.claim_probe(database, 0.2, False), late) for _ in range(3)] == [False, True, False]


def test_a_key_cannot_give_more_than_its_priority(database):
    capped, low = member(database, "a", max_priority=2), member(database, "a", max_priority=-1)
    with pytest.raises(Forbidden, match="3 is above 2"):
        add_batch(capped, 1, priority=3)
    with pytest.raises(Forbidden, match="3 is above 2"):
        schedules.set_schedule(capped, "nightly", Timetable("@daily", priority=3))
    schedules.set_schedule(database.as_team("a"), "nightly", Timetable("@daily", priority=9))
    entries.add_instances(capped, "nightly", upload(1))
    runs.run_now(capped, "nightly")
    add_batch(capped, 1, priority=1)
    add_batch(low, 1)
    assert [chunk.priority for chunk in iter(lambda: leases.claim(database), None)] == [2, 1, -1]


def test_two_teams_use_the_same_names(database, clock):
    both = [member(database, "a"), member(database, "b")]
    assert len({intake.accept(team, upload(1, keyed=KeyedRequest("key", "body"))) for team in both}) == 2
    for count, team in enumerate(both, 1):
        assert schedules.set_schedule(
            team, "nightly", Timetable("@daily", repeat=True, destination="plan.csv")
        )
        assert entries.add_instances(team, "nightly", upload(count)).replaced == 0
    clock.advance(86400)
    for team, name in runs.due_schedules(database):
        runs.fire(database.as_team(team), name)
    work_off(database)
    assert [[run.batch.total for run in history.list_runs(team, "nightly", 9).items] for team in both] == [
        [1],
        [2],
    ]
    first, second = history.pending_exports(database)
    history.adopt_draft(database, second, "draft")
    assert not history.is_superseded(database, first)

    page = schedules.list_schedules(database, 1)
    rest = schedules.list_schedules(database, 1, page.next_cursor)
    assert [(each.team, each.waiting) for each in page.items + rest.items] == [("a", 1), ("b", 2)]
    schedules.delete_schedule(both[0], "nightly", force=True)
    clock.advance(86400)
    removal.delete_old(database, 0.5)
    assert schedules.read_schedule(both[1], "nightly").last_run_at is not None
    assert len(entries.list_instances(both[1], "nightly", 9).items) == 2


def test_a_key_is_stored_as_a_hash_and_its_name_is_free_once_it_is_revoked(database):
    first = keys.create(database, "ci", "a", "read")
    with database.read() as connection:
        assert first[4:] not in str(connection.execute(tables.api_keys.select()).all())
    with pytest.raises(Forbidden, match="may only read"):
        add_batch(database.with_access(keys.find_access(database, first.encode())), 1)
    with pytest.raises(Conflict, match="a key 'ci' already"):
        keys.create(database, "ci", "b")
    with pytest.raises(NotFound, match="did you mean 'ci'"):
        keys.revoke(database, "cii")
    keys.revoke(database, "ci")
    second = keys.create(database, "ci", "a")
    assert [bool(keys.find_access(database, key.encode())) for key in (first, second)] == [False, True]


def test_a_new_team_gets_a_folder_that_nobody_else_uses(database):
    schedules.set_schedule(database, "nightly", Timetable("@daily", source="in/*.csv"))
    keys.create(database, "first", "ops")
    for team, cause in {
        "in": "uses 'in/",
        "Ops": "a team 'ops' already",
        "..": "must be",
        "a/b": "must be",
    }.items():
        with pytest.raises(IntershiftError, match=cause):
            keys.create(database, "second", team)
