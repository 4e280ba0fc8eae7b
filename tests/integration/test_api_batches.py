import csv
import gzip
import io
import json
import random
import socket
from datetime import datetime
from itertools import pairwise

import httpx
import openpyxl
import pytest

from intershift_storage.counters import LARGEST_CHUNK
from tests.support.records import at_once
from tests.support.stack import json_lines, pairs
from tests.support.waiting import wait_until

BOOKINGS = (
    "Room;Who;From;To;Note\n"
    "a;007;09:00;10:00;=1+1\n"
    "b;Zoë;09:00;09:30;\n"
    "c;Cy;soon;09:30;kept\n"
    'a;Bo;09:50;10:50;"x;y"\n'
)
BOOKING_OPTIONS = {"target": "edgeless", "group_by": "room", "gap": "10min", "direction": "right"}


def newest(service):
    return service.get("/v1/batches", limit=1)["items"]


def every_page(service, path, **query):
    page = service.get(path, **query)
    yield from page["items"]
    while page["next_cursor"]:
        page = service.get(path, **query, cursor=page["next_cursor"])
        yield from page["items"]


@pytest.mark.parametrize(
    ("body", "headers"),
    [
        (json_lines(pairs(3)), {"Content-Type": "application/x-ndjson"}),
        (json.dumps(pairs(3), indent=2).encode(), {"Content-Type": "application/json"}),
        (gzip.compress(json_lines(pairs(3))), {"Content-Encoding": "gzip"}),
        (gzip.compress(json_lines(pairs(3))), {"Content-Type": "application/x-www-form-urlencoded"}),
    ],
    ids=["lines", "array", "gzip", "undeclared gzip"],
)
def test_each_kind_of_body_makes_the_same_batch(service, body, headers):
    answer = service.http.post("/v1/batches?wait=60&name=three", content=iter([body]), headers=headers)
    batch = answer.json()
    assert (answer.status_code, answer.headers["location"]) == (202, f"/v1/batches/{batch['id']}")
    assert (batch["name"], batch["state"], batch["total"], batch["total_cost"]) == ("three", "finished", 3, 6)
    assert [job["instance"] for job in service.results(batch, instances=True)] == pairs(3)


def test_options_in_the_query_are_defaults(service):
    plain = {"intervals": [[0, 2], [1, 3]]}
    batch = service.submit([plain, plain | {"gap": 0}], target="edgeless", gap=5, wait=60)
    assert [job["cost"] for job in service.results(batch)] == [6, 1]


def test_a_bad_line_fails_alone_unless_the_upload_is_strict(any_service):
    backwards = {"target": "edgeless", "intervals": [[0, 1], [5, 3]]}
    lines = [*pairs(1), "", "{broken", backwards, pairs(1)[0] | {"name": "x" * 501}, *pairs(1, 1)]
    batch = any_service.submit(lines, wait=60)
    assert (batch["counts"]["failed"], batch["total_cost"]) == (3, 3)
    errors = [job["error"] for job in any_service.results(batch, state="failed")]
    assert errors[0].startswith("line 3: not valid JSON")
    assert errors[1] == "line 4: intervals[1].end: 3 is before its start, 5"
    assert errors[2].startswith("line 5: name: must have at most 500 characters")

    refused = any_service.http.post("/v1/batches?strict=true", content=json_lines([*pairs(4100), backwards]))
    assert (refused.status_code, refused.json()["position"]) == (422, 1)
    assert refused.json()["detail"].startswith("line 4101: ")
    assert newest(any_service) == [batch]


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        (gzip.compress(json_lines(pairs(9000)))[:-20], {}, 422),
        (b"", {}, 422),
        (b"--x", {"Content-Type": "multipart/form-data; boundary=x"}, 415),
        (b"x", {"Content-Encoding": "br"}, 415),
    ],
    ids=["gzip cut short", "empty", "multipart", "brotli"],
)
def test_an_unusable_upload_leaves_no_batch(service, body, headers, status):
    before = [batch["id"] for batch in newest(service)]
    assert service.http.post("/v1/batches", content=body, headers=headers).status_code == status
    assert [batch["id"] for batch in newest(service)] == before


def test_an_upload_that_breaks_off_leaves_its_key_free(service):
    body = json_lines(pairs(10))
    head = (
        f"POST /v1/batches HTTP/1.1\r\nHost: localhost\r\nIdempotency-Key: cut\r\nContent-Length: {len(body)}"
    )
    with socket.create_connection(("127.0.0.1", httpx.URL(service.url).port)) as connection:
        connection.sendall(f"{head}\r\n\r\n".encode() + json_lines(pairs(5)))
        connection.shutdown(socket.SHUT_WR)
        assert connection.recv(100) == b""
    answers = at_once(
        *[lambda: service.http.post("/v1/batches", content=body, headers={"Idempotency-Key": "cut"})] * 4
    )
    assert len({answer.json()["id"] for answer in answers}) == 1
    assert answers[0].json()["total"] == 10


def test_results_can_be_read_while_the_rest_run_and_the_batch_cancelled_and_retried(any_service, gate):
    batch = any_service.submit([*pairs(2), gate.instance, *pairs(2, 2)])
    path = f"/v1/batches/{batch['id']}"
    # The slow job keeps neither the results before it nor the jobs behind it.
    wait_until(lambda: [job["position"] for job in any_service.results(batch)] == [0, 1, 3, 4])
    assert any_service.get(path)["state"] == "running"
    assert [job["cost"] for job in any_service.results(batch, after=1)] == [3, 4]

    cancelled = any_service.post(f"{path}/cancel")
    assert (cancelled["state"], cancelled["counts"]["cancelled"]) == ("cancelled", 1)
    gate.open()
    assert any_service.post(f"{path}/retry", wait=60)["total_cost"] == 11
    assert any_service.http.delete(path).status_code == 204
    assert any_service.http.get(f"{path}/results").status_code == 404


def test_a_small_batch_overtakes_a_large_one(new_stack):
    stack = new_stack()
    stack.start_api()
    large, small = stack.submit(pairs(2 * LARGEST_CHUNK)), stack.submit(pairs(1))
    assert "no worker is alive" in small["warning"]
    stack.start_worker(1)
    assert stack.finish(small)["finished_at"] < stack.finish(large)["finished_at"]


def test_lists_come_in_pages(any_service):
    older, newer = (any_service.submit(["{", *pairs(4)], wait=60) for _ in range(2))
    in_batch = list(every_page(any_service, "/v1/jobs", batch=older["id"], limit=2))
    assert [job["position"] for job in in_batch] == [0, 1, 2, 3, 4]

    def first(count, path, **query):
        return [item for item, _ in zip(every_page(any_service, path, **query), range(count), strict=False)]

    assert first(10, "/v1/jobs", limit=3)[5:] == in_batch[::-1]
    assert [job["batch_id"] for job in first(2, "/v1/jobs", state="failed", limit=1)] == [
        newer["id"],
        older["id"],
    ]
    assert first(2, "/v1/batches", state="finished", limit=1) == [newer, older]
    assert any_service.http.get("/v1/jobs?cursor=x").status_code == 422


@pytest.mark.parametrize(("offer", "coding"), [("gzip, br", "gzip"), ("identity", None), ("gzip;q=0", None)])
def test_results_are_gzipped_on_request(service, offer, coding):
    batch = service.submit(pairs(2), wait=60)
    answer = service.http.get(f"/v1/batches/{batch['id']}/results", headers={"Accept-Encoding": offer})
    assert (answer.headers.get("content-encoding"), len(answer.text.splitlines())) == (coding, 2)


def test_a_table_comes_back_in_its_own_form(any_service):
    answer = any_service.http.post("/v1/batches", params=BOOKING_OPTIONS, content=BOOKINGS.encode("cp1252"))
    batch = any_service.finish(answer.json())
    assert (batch["total"], batch["counts"]["failed"], batch["total_cost"]) == (3, 1, 1200)

    table = any_service.http.get(f"/v1/batches/{batch['id']}/results?format=csv")
    assert table.headers["content-disposition"] == f'attachment; filename="{batch["id"]}.csv"'
    header, *rows = csv.reader(io.StringIO(table.content.decode("utf-8-sig")), delimiter=";")
    assert [row[:5] for row in rows] == [
        ["a", "007", "09:00", "10:00", "'=1+1"],
        ["b", "Zoë", "09:00", "09:30", ""],
        ["c", "Cy", "soon", "09:30", "kept"],
        ["a", "Bo", "09:50", "10:50", "x;y"],
    ]
    assert rows[3][header.index("new_start")] == "10:10"
    assert "row 4" in rows[2][-1]

    workbook = any_service.http.get(f"/v1/batches/{batch['id']}/results?format=xlsx").content
    sheet = openpyxl.load_workbook(io.BytesIO(workbook)).active
    assert [cell.value for cell in sheet["B"]] == ["Who", "007", "Zoë", "Cy", "Bo"]
    assert (sheet["E2"].value, sheet["E2"].data_type) == ("=1+1", "s")


def test_a_workbook_of_interleaved_groups_comes_back_row_for_row(service):
    chance = random.Random(1)
    header = ["day", "room", "start", "end", "code", "booked on"]
    rows = [
        [
            chance.choice("MT"),
            chance.choice("abcd"),
            n // 9,
            n // 9 + 2,
            f"{n:04}",
            datetime(2030, 1, 1 + n % 28),
        ]
        for n in range(300)
    ]
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    for row in (header, *rows):
        workbook.active.append(row)
    workbook.save(file)
    answer = service.http.post(
        "/v1/batches?target=edgeless&group_by=day,room&wait=60", content=file.getvalue()
    )
    assert answer.json()["counts"]["succeeded"] == 8

    returned = service.http.get(f"{answer.headers['location']}/results?format=xlsx").content
    new_header, *new_rows = map(list, openpyxl.load_workbook(io.BytesIO(returned)).active.values)
    assert new_header == [*header, "new_start", "new_end", "shift", "problem"]
    assert [row[:6] for row in new_rows] == rows
    assert all(row[6:8] == [row[2] + row[8], row[3] + row[8]] for row in new_rows)
    assert sum(abs(row[8]) for row in new_rows) == answer.json()["total_cost"]
    for before, after in pairwise(sorted((row[:2], row[6], row[7]) for row in new_rows)):
        assert before[0] != after[0] or before[2] <= after[1]


def test_a_workbook_that_nobody_waits_for_is_not_finished(service):
    batch = service.submit(pairs(2100), wait=60)
    request = f"GET /v1/batches/{batch['id']}/results?format=xlsx HTTP/1.1\r\nHost: localhost\r\n\r\n"
    with socket.create_connection(("127.0.0.1", httpx.URL(service.url).port)) as connection:
        connection.sendall(request.encode())
    wait_until(lambda: f"batch {batch['id']}: nobody waits" in service.log.read_text())


def test_options_in_the_query_reach_the_solver(service):
    def cost(**options):
        job = service.http.post(
            "/v1/jobs", json={"intervals": [[4, 8], [2, 6]]}, params=options | {"wait": 60}
        )
        return job.json()["cost"]

    assert cost(target="edgeless", order="input") == 6
    assert cost(target="edgeless", objective="max", method="lp", time_limit=50) == 1
    assert cost(target="edgeless", objective="squared", direction="left") == 4
    assert cost(target="k-clique-free", k=2, bounds="3,") == 4
    assert cost(target="edgeless", bounds="0,7") is None
