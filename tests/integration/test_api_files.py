"""Files through the service: checked, warned of, joined, revised and given back."""

import io
import json
import uuid
from datetime import timedelta
from pathlib import Path

import openpyxl
import pytest

import intershift
from intershift_storage import ids, intake, originals, removal
from tests.support.command_line import json_lines, run
from tests.support.records import upload
from tests.support.stack import pairs
from tests.support.tables import CASES

BOOKINGS = Path(__file__).parents[2] / "examples" / "bookings.xlsx"
ROOMS = {"target": "edgeless", "group_by": "room"}
FLAGS = ("--target", "edgeless", "--group-by", "room")
MORNING = "room,id,start,end\nhall,a,09:00,10:00\nlab,c,09:00,10:00\n"
LATER = "room,id,start,end\nhall,b,09:30,10:30\n"
CALENDAR = "\r\n".join(
    [
        "BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:test",
        *(
            f"BEGIN:VEVENT\r\nUID:{uid}\r\nSUMMARY:{uid}\r\nDTSTART:20300107T{start}00Z\r\nDURATION:PT1H\r\nEND:VEVENT"
            for uid, start in (("one", "0900"), ("two", "0930"))
        ),
        "END:VCALENDAR\r\n",
    ]
)
SUBTITLES = "1\n00:00:01,000 --> 00:00:03,000\nOne\n\n2\n00:00:02,500 --> 00:00:04,000\nTwo\n"


@pytest.fixture
def client(any_service, monkeypatch):
    monkeypatch.setenv("INTERSHIFT_URL", any_service.url)
    with intershift.Client() as client:
        yield client


@pytest.fixture
def halves(tmp_path):
    for name, text in (("am.csv", MORNING), ("pm.csv", LATER)):
        (tmp_path / name).write_text(text)
    return tmp_path / "am.csv", tmp_path / "pm.csv"


def new_schedule(client, **fields):
    return client.set_schedule(uuid.uuid4().hex, "0 2 29 2 *", **fields)


def test_a_check_stores_nothing_and_a_refusal_shows_the_columns(service):
    before = service.get("/v1/batches", limit=1)
    with intershift.Client(service.url) as client:
        checked = client.check(BOOKINGS)
    assert (checked["met"], checked["suggestions"][0]["options"]) == (False, {"group_by": "Room"})
    assert service.get("/v1/batches", limit=1) == before
    refused = service.http.post("/v1/checks", content="who,colour\nann,red\n")
    assert refused.status_code == 422
    assert [column["header"] for column in refused.json()["reading"]["files"][0]["columns"]] == [
        "who",
        "colour",
    ]


def test_warnings_stay_with_the_batch_and_reach_every_kind_of_user(client):
    with pytest.warns(intershift.ReadingWarning, match="'Room' is not read"):
        batch = client.submit_batch(BOOKINGS, target="edgeless").wait()
    assert batch.reading.startswith("Read 9 rows")
    for words in (
        ("submit", BOOKINGS, "--target", "edgeless", "--wait"),
        ("status", batch.id),
        ("results", batch.id),
    ):
        assert run(*words).stderr.count("warning: 'Room' is not read") == 1
    assert client.submit_batch(BOOKINGS, **ROOMS).warnings == []


def test_the_same_name_in_one_submission(client, halves):
    apart = run("submit", *halves, *FLAGS, "--json")
    assert [each["cost"] for each in json_lines(apart.stdout)] == [0, 0, 0]
    assert apart.stderr.count("'hall' came before") == 1
    assert "'hall' came before" in next(client.batches()).warnings[0]
    merged = run("submit", *halves, *FLAGS, "--same-name", "merge", "--json")
    assert ([each["cost"] for each in json_lines(merged.stdout)], "warning" in merged.stderr) == (
        [1800, 0],
        False,
    )


@pytest.mark.parametrize(
    ("same_name", "told", "costs"),
    [
        ((), "1 added; 3 waiting", [0, 0, 0]),
        (("--same-name", "separate"), "1 added; 3 waiting", [0, 0, 0]),
        (("--same-name", "replace"), "1 added, 1 replaced; 2 waiting", [0, 0]),
        (("--same-name", "merge"), "1 added, 1 merged; 2 waiting", [1800, 0]),
    ],
)
def test_the_same_name_among_what_waits(client, halves, same_name, told, costs):
    schedule = new_schedule(client, options=ROOMS)
    schedule.add(halves[0])
    added = run("submit", halves[1], "--schedule", schedule.name, *same_name)
    assert told in added.stdout
    assert ("'hall' came before" in added.stderr) == (not same_name)
    assert [job.cost for job in schedule.run().wait().results()] == costs


def test_tables_without_a_name_are_joined_on_request_and_a_bad_join_adds_nothing(client, tmp_path):
    schedule = new_schedule(client, repeat=True, options={"target": "edgeless"})
    path = tmp_path / "sheet.csv"
    path.write_text("id,start,end\na,0,10\nb,50,60\n")
    schedule.add(path)
    path.write_text("id,start,end\nb,7,17\n")
    with pytest.raises(intershift.InvalidInstance, match=r"differ in target.*nothing was added"):
        schedule.add(path, same_name="merge", target="acyclic")
    assert schedule.add(path, same_name="merge")["waiting"] == 1
    assert schedule.run().wait().total_cost == 3
    with pytest.warns(intershift.ReadingWarning, match="--replace-all"):
        schedule.add(path)


@pytest.mark.parametrize(
    ("name", "content", "flags"),
    [
        ("bookings.xlsx", BOOKINGS.read_bytes(), (*FLAGS, "--gap", "10min")),
        ("rooms.csv", (MORNING + "hall,Zoë,09:30,10:30\n").replace(",", ";").encode("cp1252"), FLAGS),
        ("week.ics", CALENDAR.encode(), FLAGS[:2]),
        ("film.srt", SUBTITLES.encode(), FLAGS[:2]),
    ],
)
def test_a_file_comes_back_as_the_command_gives_it(client, tmp_path, name, content, flags):
    def read(path):
        return list(openpyxl.load_workbook(path).active.values) if "xlsx" in name else path.read_bytes()

    source, here, there, again = (tmp_path / f"{word}-{name}" for word in ("in", "here", "there", "again"))
    source.write_bytes(content)
    assert run("solve", source, *flags, "--rewrite", "-o", here).exit_code == 0
    assert run("submit", source, *flags, "--rewrite", "-o", there).exit_code == 0
    batch = next(client.batches())
    assert batch.download(again, rewrite=True)
    assert read(here) == read(there) == read(again) != read(source)
    batch.download(again)  # As a new file of that format.
    assert run("check", there, *flags).exit_code == 0
    assert source.suffix in (".csv", ".xlsx") or run("check", again, *flags).exit_code == 0


def test_what_cannot_be_given_back_says_why(client, any_service, halves):
    batch = client.submit_batch(pairs(1)).wait()
    path = f"/v1/batches/{batch.id}/results"
    assert "has no file to rewrite" in run("results", batch.id, "--rewrite").stderr
    queries = ("rewrite=true", "format=ics", "rewrite=true&format=csv")
    assert [any_service.http.get(f"{path}?{query}").status_code for query in queries] == [409, 422, 422]

    schedule = new_schedule(client, options=ROOMS, repeat=True)
    schedule.add(halves[0])
    schedule.run().wait()
    assert run("results", "--schedule", schedule.name, "--rewrite").stdout == MORNING
    schedule.add(halves[1])
    assert schedule.run().original is None


def test_a_large_file_is_kept_in_parts_and_goes_with_its_batch(database, monkeypatch):
    monkeypatch.setattr(intake, "_SLICE_BYTES", 10)
    parts = [b"x" * 20, b"y" * 20, b"z"]
    notes = intake.Notes(original=originals.Original(lambda: parts, {"extension": "csv"}))
    token = intake.accept(database, upload(3)._replace(notes=notes))
    assert list(originals.find(database, token).parts()) == parts
    removal.delete_batch(database, ids.batch_id(token))
    assert originals.find(database, token) is None


def test_a_revision_changes_options_and_keeps_intervals(client, any_service, tmp_path):
    def bar(batch, label):
        [part, _] = any_service.get(f"/v1/batches/{batch.wait().id}/plan")["parts"]
        return next(each for each in part["bars"] if each["label"] == label)

    first = client.submit_batch(BOOKINGS, **ROOMS, gap=timedelta(minutes=10), direction="right")
    moved = bar(first, "Budget")
    assert (moved["shift"] > 0, first.cost_unit) == (True, "seconds")
    assert "Total cost: 3 h 45 min" in run("status", first.id).stdout

    kept = first.revise(keep=[(0, moved["position"])], direction=None)
    assert [bar(kept, "Budget")[key] for key in ("shift", "fixed", "kept")] == [0, True, True]
    assert (kept.revises, kept.original) == (first.id, "xlsx")
    kept.download(tmp_path / "kept.xlsx", rewrite=True)
    assert run("check", tmp_path / "kept.xlsx", *FLAGS, "--gap", "10min").exit_code == 0
    assert bar(kept.revise(gap="5min"), "Budget")["kept"]
    assert kept.revise(release=[(0, moved["position"])]).wait().total_cost == 9000

    for wrong, cause in (
        ({"gapp": 1}, "did you mean 'gap'"),
        ({"keep": [(0, 99)]}, "no interval"),
        ({"keep": [(7, 0)]}, "no sound job"),
        ({"target": "k-clique"}, "'Aurora': "),
    ):
        with pytest.raises(intershift.InvalidInstance, match=cause):
            first.revise(**wrong)


def test_a_plan_shades_closed_time_and_is_left_out_for_what_it_cannot_show(service):
    def plan(*instances):
        return service.get(f"/v1/batches/{service.submit(instances, wait=60)['id']}/plan")

    week = {"target": "edgeless", "open": "Mon-Fri 09:00-17:00", "timezone": "Europe/Berlin"}
    week["intervals"] = [[f"2030-01-0{day}T10:00", f"2030-01-0{day}T11:00"] for day in (4, 7)]
    [part, broken] = plan(week, "{")["parts"]
    friday = part["bars"][0]["was"][0]
    assert friday % 86400 == 10 * 3600
    assert [friday + 7 * 3600, friday + 71 * 3600] in part["closed"]
    assert (broken["bars"], "not valid JSON" in broken["trouble"]) == ([], True)
    assert plan({"target": "complete", "boxes": [[0, 0]]}) == {
        "options": {"target": "complete"},
        "reading_options": {},
        "has_boxes": True,
        "resources": [],
        "axis": "number",
        "span": None,
        "parts": None,
    }
    assert [plan(*each)["parts"] for each in (pairs(201), [week, *pairs(1)])] == [None, None]


@pytest.mark.parametrize(
    ("options", "query", "stored"),
    [
        ({"open": [(0, 10), (20, None)]}, "open=0..10&open=20..", [[0, 10], [20, None]]),
        ({"closed": ("3..4", "6..7")}, "closed=3..4,6..7", [[3, 4], [6, 7]]),
        ({"capacities": {"a, b": 2, "c": 3}}, "capacity=a, b=2&capacities=c=3", {"a, b": 2, "c": 3}),
        ({"bounds": ((0, 9), (None, 5))}, "bounds=0,9,,5", [[0, 9], [None, 5]]),
    ],
)
def test_options_that_repeat_or_nest_pass_through(service, options, query, stored):
    with intershift.Client(service.url) as client:
        sent = client.submit_batch([{"intervals": [[0, 1]]}], **options).id
        asked = service.http.post(f"/v1/batches?{query}", json=[{"intervals": [[0, 1]]}]).json()["id"]
        for batch in (sent, asked):
            found = next(client.jobs(batch=batch)).instance()[next(iter(options))]
            assert (
                intershift.Instance.from_dict(_holding(options, found)).to_dict()[next(iter(options))]
                == stored
            )


def _holding(options, value):
    shapes = {"boxes": []} if "bounds" in options else {"intervals": []}
    return {"target": "edgeless", **shapes, next(iter(options)): value}


def test_conditions_repeat(service):
    table = b"status,start,end\n" + b"".join(
        b'"%s",0,2\n' % word for word in (b"yes", b"no, not", b"never", b"yes")
    )
    with intershift.Client(service.url) as client:
        batch = client.submit_batch(
            io.BytesIO(table), target="edgeless", where_not=["status=no, not", "status=never"]
        )
        assert batch.wait().total_cost == 2


def test_warnings_of_a_download_reach_the_user_as_text(client, any_service, tmp_path, caplog):
    source = tmp_path / "in.csv"
    source.write_text('start,end,"会場\r\nX-Y: z"\n09:00,10:00,9:00\n09:30,10:30,9:30\n', newline="")
    batch = client.submit_batch(source, target="edgeless").wait()
    answer = any_service.http.get(f"/v1/batches/{batch.id}/results?rewrite=true")
    (warning,) = json.loads(header := answer.headers["intershift-warnings"])
    assert warning.startswith("'会場\\r\\nX-Y: z' repeated the old times")
    assert (header.isascii(), "x-y" in answer.headers) == (True, False)
    assert f"warning: {warning}" in run("results", batch.id, "--rewrite").stderr
    assert "intershift-warnings" not in any_service.http.get(f"{answer.url.path}?format=csv").headers

    client.submit_batch(CASES / "karaoke.vtt", target="edgeless").wait().download(tmp_path / "film.srt")
    assert "the positions of cues are left out" in caplog.text


def test_warnings_that_do_not_fit_into_a_header_are_counted(client, any_service):
    names = ",".join(f"clock {number}" for number in range(40))
    content = f"start,end,{names}\n09:00,10:00{',9:00' * 40}\n09:30,10:30{',9:30' * 40}\n"
    batch = client.submit_batch(io.BytesIO(content.encode()), target="edgeless").wait()
    answer = any_service.http.get(f"/v1/batches/{batch.id}/results?rewrite=true")
    header = answer.headers["intershift-warnings"]
    *shown, last = json.loads(header)
    assert (len(header) <= 3000, last.startswith(f"{40 - len(shown)} further warnings")) == (True, True)
