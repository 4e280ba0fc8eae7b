"""Repairs through the service: options in every spelling, revisions, moves, and the nights of a schedule."""

from datetime import UTC, datetime, timedelta

import pytest

import intershift
from tests.support.command_line import run
from tests.support.nights import drop
from tests.support.tables import CASES, case

TALKS = CASES / "other-room.csv"
FULL = {"target": "edgeless", "resources": "room,speaker", "open": "10:00-12:00", "same_day": True}
FILES = {"source": "in.csv", "destination": "plan.csv"}


@pytest.fixture
def client(service, monkeypatch):
    monkeypatch.setenv("INTERSHIFT_URL", service.url)
    with intershift.Client() as client:
        yield client


def only_job(batch):
    [job] = batch.wait().results()
    return job


def test_keywords_may_be_dicts_and_lists(client):
    rows = [
        {"start": f"2030-03-04 10:0{n}", "length": "1min", "uses": ["Hall"], "kind": kind}
        for n, kind in enumerate("ab")
    ]
    options = {
        "away": {"Hall": [(datetime(2030, 3, 4, 9), datetime(2030, 3, 4, 11))]},
        "hours": {"Annex": "Mon 09:00-17:00"},
        "interchangeable": [("Hall", "Annex")],
        "separations": {"a": {"b": timedelta(minutes=3)}, "b": {"a": "9min"}},
        "change_cost": timedelta(seconds=10),
        "optional": True,
    }
    solution = client.submit({"intervals": rows}, target="edgeless", **options).wait().solution
    assert (solution.cost, solution.uses, solution.left_out) == (200, [["Annex"]] * 2, 0)


def test_a_matrix_is_read_by_the_client_and_never_by_the_service(client, service, tmp_path):
    matrix, table = tmp_path / "walk.csv", tmp_path / "in.csv"
    matrix.write_text(",Hall,Annex,Barn\nHall,0,5,9\nAnnex,5,0,9\n")
    table.write_text("start,end,room,class\n0,10,Hall,1a\n10,20,Annex,1a\n")
    options = {"target": "edgeless", "resources": "room,class", "kind_column": "room"}
    assert client.submit_batch(table, **options, separations=matrix).wait().total_cost == 5
    assert client.check(table, **options, separations=matrix)["clashes"][0]["kind"] == "separation"
    refused = service.http.post(
        "/v1/batches", params=options | {"separations": str(matrix)}, content=table.read_bytes()
    )
    assert (refused.status_code, "must be EARLIER,LATER" in refused.text) == (422, True)


def test_a_revision_follows_each_way_out(client, service, tmp_path):
    def moves(batch):
        return service.get(f"/v1/jobs/{only_job(batch).id}/moves")["items"]

    stuck = client.submit_batch(TALKS, **FULL)
    assert "with --swap room" in only_job(stuck).solution.reason

    swapped = stuck.revise(swap="room", fixed_where="title=Gardens")
    assert [(move["id"], move["replaced"]) for move in moves(swapped)] == [("Compilers", {"Hall": "Annex"})]
    assert "Annex in place of Hall" in run("results", swapped.id).stdout
    again = swapped.revise(change_cost="5min").wait()
    again.download(tmp_path / "new.csv", rewrite=True)
    assert (tmp_path / "new.csv").read_bytes() == case(TALKS.name).replace(b"Hall,Ada", b"Annex,Ada")

    shorter = again.revise(swap=None, optional=True, keep=[(0, 3)])
    assert [(move["id"], move["left_out"]) for move in moves(shorter)] == [("Compilers", True)]
    assert shorter.warnings == ["the instance at row 2: left out: 'Compilers'"]
    with pytest.raises(intershift.InvalidInstance, match="did you mean 'Hall'"):
        stuck.revise(away={"Hal": "10:00-11:00"})


def test_a_revision_that_reads_the_file_again_keeps_the_earlier_ones(client, tmp_path):
    (tmp_path / "in.csv").write_text("start,length\n2031-03-03 09:00,16h\n2031-03-04 09:00,16h\n")
    first = client.submit_batch(tmp_path / "in.csv", target="edgeless", max_move="1min")
    paused = first.revise(open="Mon-Fri 09:00-17:00", max_move=None).revise(pause=True)
    assert paused.wait().total_cost == 8 * 3600


def test_the_command_line_sends_a_matrix_that_no_url_holds(client, tmp_path):
    rooms = [f"Room {number}" for number in range(80)]
    matrix, table = tmp_path / "walk.csv", tmp_path / "in.csv"
    matrix.write_text("\n".join([",".join(["", *rooms]), *(room + ",5" * len(rooms) for room in rooms)]))
    table.write_text("start,end,room\n0,10,Room 1\n10,20,Room 2\n")
    flags = ("--target", "edgeless", "--kind-column", "room", "--separations", matrix)
    assert "Total shift: 5" in run("submit", table, *flags, "--wait").stdout
    with pytest.raises(intershift.InvalidInstance, match="too long for a URL"):
        client.submit_batch(table, target="edgeless", kind_column="room", separations=matrix)


@pytest.mark.parametrize("options", [{}, {"resources": "crew"}])
def test_an_answer_that_looks_wrong_is_doubted_in_any_batch(client, tmp_path, options):
    table = tmp_path / "in.csv"
    table.write_text("start,end,crew\n" + "09:00,10:00,Ann\n" * 8)
    warning = client.submit_batch(table, target="edgeless", **options).wait().warnings[-1]
    assert "though the whole input spans only 1 h" in warning

    flags = [f"--{name}={value}" for name, value in options.items()]
    assert run("submit", table, "--target", "edgeless", *flags, "--wait").stderr.count(warning) == 1


def test_a_revision_may_name_what_only_one_job_has(client):
    batch = client.submit_batch(
        [{"intervals": [{"start": 0, "end": 2, "uses": room}]} for room in ("Hall", "Annex")],
        target="edgeless",
    )
    assert batch.revise(away={"Hall": [[0, 1]]}).wait().total_cost == 1
    with pytest.raises(intershift.InvalidInstance, match="did you mean 'Hall'"):
        batch.revise(away={"Hal": [[0, 1]]})
    with pytest.raises(intershift.InvalidInstance, match="needs the one table"):
        batch.revise(swap="room")


def test_a_schedule_keeps_the_matrix_and_not_its_path(nights, tmp_path):
    (matrix := tmp_path / "wake.csv").write_text(",heavy,light,tiny\nheavy,0,3,4\nlight,9,0,0\n")
    drop(nights.folder / "in.csv", "start,end,class\n0,1,heavy\n1,2,light\n")
    schedule = nights.set(**FILES, options={"target": "edgeless"})
    flags = ("--kind-column", "class", "--separations", matrix)
    assert nights.command("schedule", "set", nights.name, *flags).exit_code == 0
    matrix.unlink()
    assert nights.command("schedule", "set", nights.name, "--gap", "1").exit_code == 0
    assert schedule.run().wait().total_cost == 3


def test_now_is_settled_when_a_job_runs_and_anew_for_each_run(nights, tmp_path):
    (tmp_path / "in.csv").write_text("start,length\n2001-01-01T10:00Z,1h\n2999-01-01T10:00Z,1h\n")
    options = {"target": "edgeless", "freeze": "now"}
    held = nights.client.submit_batch(tmp_path / "in.csv", **options, run_at="2999-01-01T00:00Z")
    assert next(nights.client.jobs(batch=held.id)).instance()["freeze"] == "now"
    held.delete()
    schedule = nights.set(repeat=True, options=options)
    schedule.add(tmp_path / "in.csv")
    for _ in range(2):
        before = datetime.now(UTC)
        assert datetime.fromisoformat(only_job(schedule.run()).instance()["freeze"]) >= before


@pytest.mark.parametrize(
    ("name", "options", "warning"),
    [
        ("other-room.csv", FULL | {"optional": True}, "left out: "),
        ("away.csv", FULL | {"open": "09:00-17:00", "fixed_clashes": "keep"}, "a clash was kept"),
        ("other-room.csv", FULL | {"swap": "room"}, None),
        ("series.ics", {"target": "edgeless"}, None),
    ],
)
def test_a_night_that_gives_something_up_is_not_clean(nights, name, options, warning):
    drop(nights.folder / "in.csv", case(name).decode())
    nights.set(**FILES, options=options, publish="clean")
    night = nights.night()
    assert night.outcome == ("withheld" if warning else "solved")
    assert [warning in each for each in night.warnings] == [True] * bool(warning)
