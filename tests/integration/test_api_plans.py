"""What a plan says of a repair, and revisions that put an interval somewhere or close one room."""

import pytest

from tests.support.nights import SHEET, drop

TALKS = (
    "title,speaker,room,start,end\n"
    "Keynote,Ann,1,2030-03-04 09:00,2030-03-04 10:00\n"
    "Panel,Ann,2,2030-03-04 09:45,2030-03-04 10:45\n"
    "Demo,Bob,1,2030-03-04 12:00,2030-03-04 13:00\n"
)
READING = {
    "target": "edgeless",
    "resources": "speaker,room",
    "direction": "right",
    "timezone": "Europe/Berlin",
}
DEMO_AT_TWO = {"pin": [0, 2], "start": "2030-03-04 14:00", "uses": ["Bob", "room 2"]}


def upload(service, text=TALKS, **options):
    query = {"wait": 60, "filename": "talks.csv", **(options or READING)}
    return service.http.post("/v1/batches", params=query, content=text).raise_for_status().json()


def revise(service, batch, **revision):
    return service.http.post(f"/v1/batches/{batch['id']}/revise?wait=60", json=revision)


def plan_of(service, batch):
    return service.get(f"/v1/batches/{batch['id']}/plan")


def bar_of(service, batch, position):
    return plan_of(service, batch)["parts"][0]["bars"][position]


def test_a_plan_has_rooms_first_and_the_clashes_and_absences_of_each(service):
    plan = plan_of(service, upload(service, **READING, away="Bob=2030-03-04 12:00..2030-03-04 12:30"))
    assert plan["resources"] == [
        {"column": "room", "names": ["room 1", "room 2"], "are_people": False},
        {"column": "speaker", "names": ["Ann", "Bob"], "are_people": True},
    ]
    assert plan["reading_options"] == {"resources": "speaker,room", "timezone": "Europe/Berlin"}
    [part] = plan["parts"]
    assert [(clash["resource"], clash["positions"]) for clash in part["clashes"]] == [
        ("Ann", [0, 1]),
        ("Bob", [2]),
    ]
    noon = part["bars"][2]["was"][0]
    assert part["away"] == {"Bob": [[noon, noon + 1800]]}


def test_what_is_put_somewhere_stays_there_until_it_is_released(service):
    put = revise(service, upload(service), put=[DEMO_AT_TWO]).json()
    # The first revision reads the file again, and the second does not.
    later = revise(service, put, options={"swap": "room"}).json()
    last = revise(service, later, options={"gap": "5min"}).json()
    for batch in (put, later, last):
        demo = bar_of(service, batch, 2)
        assert [demo[key] for key in ("shift", "used", "uses", "kept")] == [
            7200,
            ["Bob", "room 1"],
            ["Bob", "room 2"],
            True,
        ]
        results = f"/v1/batches/{batch['id']}/results"
        own_file = service.http.get(results, params={"rewrite": True}).text
        assert "Demo,Bob,2,2030-03-04 14:00,2030-03-04 15:00" in own_file
        assert service.http.get(results, params={"format": "csv"}).text.splitlines()[3].endswith(",2,")
    released = revise(service, last, release=[[0, 2]]).json()
    demo = bar_of(service, released, 2)
    assert [demo[key] for key in ("shift", "uses", "kept")] == [0, ["Bob", "room 1"], False]
    own_file = service.http.get(f"/v1/batches/{released['id']}/results", params={"rewrite": True}).text
    assert "Demo,Bob,1,2030-03-04 12:00" in own_file


def test_work_that_is_put_before_a_night_pauses_for_it(service):
    shift = {"target": "edgeless", "open": "09:00-17:00", "pause": True}
    batch = service.submit([shift | {"intervals": [["2030-03-04T09:00", "2030-03-04T12:00"]]}], wait=60)
    put = revise(service, batch, put=[{"pin": [0, 0], "start": "2030-03-04T16:00"}]).json()
    assert bar_of(service, put, 0)["after"] == ["2030-03-04 16:00", "2030-03-05 11:00"]


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"start": "teatime"}, "put: the start of interval 'Demo': "),
        ({"uses": ["Bob", "rom 2"]}, "did you mean 'room 2'"),
        ({"uses": ["Bob"]}, "must name 2 different resources"),
        ({"pin": [0, 9]}, "no interval at position 9"),
        ({"pin": [4, 0]}, "no sound job at position 4"),
    ],
)
def test_a_place_that_cannot_be_meant_is_refused(service, wrong, cause):
    answer = revise(service, upload(service), put=[DEMO_AT_TWO | wrong])
    assert (answer.status_code, cause in answer.json()["detail"]) == (422, True), answer.text


def test_one_job_can_be_closed_by_itself(service):
    rooms = upload(service, SHEET, target="edgeless", group_by="room", direction="right")
    closed = revise(service, rooms, closed={"1": [[0, 3]]}).json()
    shifts = [[bar["shift"] for bar in part["bars"]] for part in plan_of(service, closed)["parts"]]
    assert shifts == [[0, 1], [3]]
    assert "no sound job at position 2" in revise(service, rooms, closed={"2": [[0, 3]]}).text


def test_a_source_is_checked_where_it_lies(nights):
    def check(source):
        return nights.stack.http.post("/v1/checks", params={"source": source, "group_by": "room"})

    drop(nights.folder / "a.csv", SHEET)
    assert check(f"{nights.name}/*.csv").json()["clash_count"] == 1
    assert [check(each).status_code for each in (f"{nights.name}/b.csv", "../a.csv")] == [404, 422]
