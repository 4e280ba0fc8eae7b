"""Stored databases, one for each released schema, that every later release must open.

A file in `tests/stored` has a line for each row and for each answer that the API then gave, so it can be
reviewed and loads into either database. It never changes. After adding a migration, write another:

    python -m tests.support.stored
"""

import json
import tempfile
from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import MetaData, func, select

import intershift
from intershift_storage import counters, keys, leases, schema, searches, tables
from intershift_storage.documents import Progress
from tests.support.receiver import SECRET
from tests.support.stack import Stack, json_lines, pairs

FOLDER = Path(__file__).parents[1] / "stored"
KEY = "a-key-for-the-stored-databases"
KEYED = {"content": json_lines(pairs(2)), "headers": {"Idempotency-Key": "batch"}}
KEYED_ADDITION = {"content": json_lines([*pairs(2), "{"]), "headers": {"Idempotency-Key": "addition"}}

_JSON_COLUMNS = ("document", "answer")
_TEXT_COLUMNS = ("content",)
_WEBHOOK = "https://example.invalid/hooks"
_TABLE = "Room;Who;From;To\na;007;09:00;10:00\nb;Zoë;soon;09:30\na;Bo;09:50;10:50\n"
_ZONED = [
    {"start": "2030-03-31T01:30+01:00", "length": "1h"},
    {"start": "2030-03-31T03:00+02:00", "length": "1h"},
]
_LIMITED = [{"id": "a", "start": 0.5, "end": 4, "fixed": True}, {"id": 7, "start": 1, "end": 3, "weight": 2}]
_EVERY_KIND = [
    {"name": "times", "target": "edgeless", "gap": "10min", "direction": "right", "intervals": _ZONED},
    {"name": "limits", "target": "edgeless", "order": "input", "bounds": [0, None], "intervals": _LIMITED},
    {"name": "boxes", "target": "complete", "boxes": [[0, 0], [3, 4]]},
    {"name": "quorum", "target": "k-clique", "k": 2, "intervals": {"start": [0, 3, 9], "end": [1, 4, 10]}},
    {"name": "infeasible", "target": "k-connected", "k": 3, "intervals": [[0, 1]]},
    {"name": "invalid", "target": "edgeless", "intervals": [[5, 3]]},
    "{unreadable",
]


def restore(database, path):
    """Give an empty database the file's schema and rows, and return the file's answers by path."""
    lines = [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]
    with database.write() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(Path(schema.__file__).with_name("migrations")))
        command.upgrade(config, path.stem)
        old = MetaData()
        old.reflect(connection)
        for table in old.tables.keys() - {"alembic_version"}:  # A migration may add rows of its own.
            connection.execute(old.tables[table].delete())
        for name, row in ((line["table"], line["row"]) for line in lines if "table" in line):
            table = old.tables[name]
            assert set(row) == set(table.c.keys()), "a released migration has been changed"
            packed = {key: json.dumps(row[key]).encode() for key in _JSON_COLUMNS if row.get(key)}
            packed |= {key: row[key].encode() for key in _TEXT_COLUMNS if key in row}
            connection.execute(table.insert(), row | packed)
            if not database.is_sqlite and table.autoincrement_column is not None:
                connection.execute(select(func.setval(func.pg_get_serial_sequence(name, "key"), row["key"])))
    return {line["get"]: line["answer"] for line in lines if "get" in line}


def read_answer(stack, path):
    answer = stack.http.get(path).raise_for_status()
    return [json.loads(line) for line in answer.content.splitlines()]


def _fill(stack):
    stack.start_api()
    stack.start_worker(1)
    stack.submit(_EVERY_KIND, name="every kind", wait=100)
    stack.http.post("/v1/batches?name=table&target=edgeless&group_by=room&wait=100", content=_TABLE)
    stack.finish(stack.http.post("/v1/batches", **KEYED).json())
    stack.submit(pairs(1), "/v1/jobs", wait=100)
    stack.http.put(
        "/v1/schedules/nightly", json={"cron": "0 2 * * *", "timezone": "Europe/Berlin", "repeat": True}
    )
    stack.http.post("/v1/schedules/nightly/instances", **KEYED_ADDITION)
    stack.post("/v1/schedules/nightly/run", wait=100)
    stack.http.put("/v1/schedules/paused", json={"cron": "0 0 1 1 *", "paused": True})
    guarded = {"cron": "0 0 1 1 *", "paused": True, "publish": "clean", "min_rows": 9, "max_cost": "1h"}
    keys.create(stack.database, "planner", "rooms", max_priority=1)
    keys.create(stack.database, "former", "rooms", "read")
    keys.revoke(stack.database, "former")
    stack.http.put("/v1/schedules/nightly?team=rooms", json=guarded)
    stack.submit(pairs(1), "/v1/schedules/nightly/instances", team="rooms")
    stack.post("/v1/schedules/nightly/run", team="rooms", wait=100)
    stack.kill(stack.worker)

    stack.submit(pairs(2), name="running", priority=2)
    best = intershift.solve(pairs(1)[0], direction="right").to_dict() | {
        "status": "feasible",
        "lower_bound": 0,
    }
    searches.save(
        stack.database, leases.claim(stack.database), 0, Progress(1, 0, 5, 60), json.dumps(best).encode()
    )
    stack.submit(pairs(2), name="queued")
    stack.submit(pairs(1), name="waiting", run_at="2999-01-01T00:00Z")
    stack.post(f"/v1/batches/{stack.submit(pairs(1), name='cancelled', webhook=_WEBHOOK)['id']}/cancel")
    with stack.database.write() as connection:
        counters.open_batch(connection, 10**9, name="an upload that never ended")
        counters.open_batch(connection, 10**9, name="not yet cleared away", state="deleted")
        # These times are over whenever the file is read.
        connection.execute(
            tables.schedules.update().filter_by(name="nightly", team="default").values(next_run_at=10**9)
        )
        for table in (tables.chunks, tables.processes):
            connection.execute(
                table.update().values(expires_at=10**9, **{"host": "a"} if "host" in table.c else {})
            )


def _lines(stack):
    with stack.database.read() as connection:
        for table in tables.metadata.sorted_tables:
            for row in connection.execute(select(table).order_by(*table.primary_key)).mappings():
                unpacked = {key: json.loads(row[key]) for key in _JSON_COLUMNS if row.get(key)}
                unpacked |= {key: row[key].decode() for key in _TEXT_COLUMNS if key in row}
                yield {"table": table.name, "row": {**row, **unpacked}}
    paths = [
        "/v1/batches",
        "/v1/jobs",
        "/v1/schedules",
        "/v1/schedules/nightly/instances",
        "/v1/schedules/nightly/runs",
        "/v1/schedules/nightly/runs?team=rooms",
    ]
    for batch in stack.get("/v1/batches", state="finished")["items"]:
        paths.append(f"/v1/batches/{batch['id']}/results?instances=true")
    for path in paths:
        yield {"get": path, "answer": read_answer(stack, path)}


def _write_present_schema():
    with (
        tempfile.TemporaryDirectory() as folder,
        Stack(folder, api_keys=KEY, webhook_urls=_WEBHOOK, webhook_secret=SECRET) as stack,
    ):
        _fill(stack)
        with stack.database.read() as connection:
            revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        text = "".join(json.dumps(line, ensure_ascii=False) + "\n" for line in _lines(stack))
    with (FOLDER / f"{revision}.jsonl").open("x", encoding="utf-8") as file:
        file.write(text)


if __name__ == "__main__":
    _write_present_schema()
