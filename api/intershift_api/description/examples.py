"""One small problem, followed through every body. A test checks these against the running service."""

import json
from http import HTTPStatus
from typing import Any

INSTANCE = {
    "name": "room-a",
    "target": "edgeless",
    "intervals": [{"id": "standup", "start": 540, "end": 570}, {"id": "review", "start": 560, "end": 590}],
    "direction": "right",
}
INSTANCE_OF_PAIRS = {"name": "room-b", "target": "complete", "intervals": [[0, 2], [5, 7]]}
TABLE = "instance,id,start,end\nroom-a,standup,540,570\nroom-a,review,560,590\n"
RESULT_TABLE = (
    "instance,id,start,end,new_start,new_end,shift,problem\r\n"
    "room-a,standup,540,570,540,570,0,\r\n"
    "room-a,review,560,590,570,600,10,\r\n"
)
#: Values of query parameters whose spelling is not plain.
PARAMETERS = {
    "hours": "Ann=Mon-Wed 09:00-13:00",
    "away": "Hall=2030-03-04 13:00..2030-03-04 17:00",
    "interchangeable": "Hall,Annex,Studio",
    "change_cost": "30min",
    "separations": '{"heavy": {"heavy": "90s", "light": "3min"}}',
    "may_lack": "Ann",
    "optional": "true",
    "same_day": "true",
    "freeze": "now",
    "pause": "true",
    "swap": "room",
    "fixed_where": "type=keynote",
}
SVG = '<svg xmlns="http://www.w3.org/2000/svg">...</svg>'
METRICS = 'intershift_jobs{state="queued"} 1200.0\nintershift_live_workers 2.0\n'

_TIMES = {
    "created_at": "2030-01-01T02:00:00.000Z",
    "started_at": "2030-01-01T02:00:00.004Z",
    "finished_at": "2030-01-01T02:00:00.009Z",
}
_NEXT_RUN = "2030-01-02T01:00:00.000Z"
_BATCH_ID = "b-5f0c2a9e41d7b386"
_FAULT = "line 2: intervals[1].end: 3 is before its start, 5"
SOLUTION = {
    "name": "room-a",
    "target": "edgeless",
    "status": "optimal",
    "cost": 10,
    "lower_bound": 10,
    "method": "exact",
    "moved": 1,
    "max_shift": 10,
    "seconds": 0.00004,
    "id": ["standup", "review"],
    "start": [540, 570],
    "end": [570, 600],
    "shift": [0, 10],
}
JOB = {
    "id": "j-5f0c2a9e41d7b386-0",
    "name": "room-a",
    "batch_id": _BATCH_ID,
    "position": 0,
    "line": 1,
    "state": "succeeded",
    "attempts": 1,
    **_TIMES,
    "status": "optimal",
    "cost": 10,
    "error": None,
    "solution": SOLUTION,
    "cost_unit": None,
    "priority": 0,
    "team": "default",
    "progress": None,
}
FAILED_JOB = JOB | {
    "id": "j-5f0c2a9e41d7b386-1",
    "name": "room-b",
    "position": 1,
    "line": 2,
    "state": "failed",
    "status": None,
    "cost": None,
    "error": _FAULT,
    "solution": None,
}
_MOVE = {
    "position": 1,
    "id": "review",
    "label": None,
    "row": None,
    "before": [560, 590],
    "after": [570, 600],
    "shift": 10,
    "replaced": {},
    "left_out": False,
}
_BAR = _MOVE | {
    "was": [560, 590],
    "now": [570, 600],
    "fixed": False,
    "kept": False,
    "used": [],
    "uses": [],
    "track": None,
}
_FILE = {
    "name": "rooms.csv",
    "format": "csv",
    "part": None,
    "rows": 2,
    "instances": 1,
    "unit": "plain numbers",
    "columns": [
        {"number": number, "header": header, "role": header.replace("instance", "group")}
        for number, header in enumerate(("instance", "id", "start", "end"), 1)
    ],
    "first_rows": [{"row": row, "cells": line.split(",")} for row, line in enumerate(TABLE.split()[1:], 2)],
    "set_aside": [],
}
_CLASH = {
    "instance": "room-a",
    "kind": "overlap",
    "text": "'standup' (row 2) and 'review' (row 3) overlap from 560 to 570",
    "names": ["standup", "review"],
    "positions": [0, 1],
    "rows": [2, 3],
    "resource": None,
    "start": 560,
    "end": 570,
}
_PART = {
    "job": JOB["id"],
    "position": 0,
    "name": "room-a",
    "status": "optimal",
    "trouble": None,
    "options": {"target": "edgeless", "direction": "right"},
    "bars": [_BAR],
    "clashes": [_CLASH],
    "closed": [],
    "away": {},
    "freeze": None,
    "gap": 0,
}
CHECK = {
    "met": False,
    "summary": "Read 2 rows: start from 'start', end from 'end', in plain numbers; none set aside.",
    "warnings": [],
    "suggestions": [],
    "files": [_FILE],
    "instances": 1,
    "targets": ["edgeless"],
    "clashes": [_CLASH],
    "clash_count": 1,
    "counted_all": True,
    "errors": [],
    "error_count": 0,
}
MOVES = {
    "options": {"target": "edgeless", "direction": "right"},
    "solution": {key: value for key, value in SOLUTION.items() if not isinstance(value, list)},
    "intervals": 2,
    "boxes": None,
    "timed": False,
    "items": [_MOVE],
    "next_cursor": None,
}
_BATCH: dict[str, Any] = {
    "id": _BATCH_ID,
    "name": "rooms",
    "state": "finished",
    "total": 2,
    "counts": {"waiting": 0, "queued": 0, "running": 0, "succeeded": 1, "failed": 1, "cancelled": 0},
    "statuses": {"optimal": 1, "feasible": 0, "infeasible": 0, "unknown": 0},
    "total_cost": 10,
    "schedule": None,
    "run_at": None,
    **_TIMES,
    "warning": None,
    "cost_unit": None,
    "original": None,
    "revises": None,
    "reading": "Read 2 instances of JSON.",
    "warnings": [],
    "outcome": "failed",
    "priority": 0,
    "webhook": None,
    "delivery": None,
    "searches": [],
    "team": "default",
    "dry_run": False,
    "held_back": [],
}
_TIMETABLE = {
    "cron": "0 2 * * *",
    "timezone": "Europe/Berlin",
    "repeat": False,
    "paused": False,
    "priority": 0,
    "webhook": None,
    "source": None,
    "destination": None,
    "options": {"target": "edgeless"},
    "publish": "solved",
    "min_rows": 50,
    "max_source_age": None,
    "max_cost": None,
}
_SCHEDULE = {
    "name": "nightly",
    **_TIMETABLE,
    "next_run_at": _NEXT_RUN,
    "waiting": 2,
    "last_batch_id": _BATCH_ID,
    "last_run_at": _TIMES["created_at"],
    "last_outcome": "failed",
    "last_solved_at": None,
    "team": "default",
}
_RUN = {
    "schedule": "nightly",
    "due_at": _TIMES["created_at"],
    "ran_at": _TIMES["created_at"],
    "missed": 0,
    "outcome": "source_missing",
    "detail": "there is no in/2030-01-01.xlsx in the exchange folder",
    "destination": None,
    "batch_id": None,
    "batch": None,
    "delivery": {
        "id": "msg_5f0c2a9e41d7b3865f0c2a9e",
        "state": "delivered",
        "attempts": 1,
        "next_attempt_at": None,
        "error": None,
    },
    "team": "default",
    "dry_run": False,
    "held_back": [],
    "warnings": [],
    "errors": [],
    "published_at": None,
}
_PUBLISHED_RUN = _RUN | {
    "outcome": "failed",
    "detail": None,
    "batch_id": _BATCH_ID,
    "batch": _BATCH | {"schedule": "nightly"},
    "delivery": None,
    "errors": [_FAULT],
    "published_at": "2030-01-01T07:30:00.000Z",
}
_PROCESS = {
    "role": "worker",
    "host": "solver-1",
    "pid": 4211,
    "release": "0.1.0",
    "started_at": "2029-12-31T09:00:00.000Z",
    "doing": f"solving job {JOB['id']}",
    "busy_since": _TIMES["started_at"],
    "batch_id": _BATCH_ID,
    "team": "default",
}
_WAITING = {"id": "i-17", "name": "room-a", "added_at": "2030-01-01T14:30:00.000Z", "error": None}

BY_SCHEMA: dict[str, Any] = {
    "Instance": INSTANCE,
    "Job": JOB,
    "Moves": MOVES,
    "Plan": {
        "options": MOVES["options"],
        "reading_options": {},
        "has_boxes": False,
        "axis": "number",
        "span": [538, 602],
        "parts": [_PART],
        "resources": [],
    },
    "Revision": {
        "options": {"gap": 5, "direction": None},
        "keep": [[0, 1]],
        "put": [{"pin": [0, 0], "start": 500}],
    },
    "Check": CHECK,
    "Batch": _BATCH,
    "Timetable": _TIMETABLE,
    "Schedule": _SCHEDULE,
    "JobPage": {"items": [JOB | {"solution": None}], "next_cursor": "12-0"},
    "BatchPage": {"items": [_BATCH], "next_cursor": None},
    "SchedulePage": {"items": [_SCHEDULE], "next_cursor": None},
    "Run": _PUBLISHED_RUN,
    "ProcessPage": {"items": [_PROCESS], "next_cursor": None},
    "RunPage": {"items": [_RUN], "next_cursor": None},
    "ScheduledInstancePage": {"items": [_WAITING], "next_cursor": None},
    "Addition": {
        "added": 2,
        "replaced": 0,
        "invalid": 1,
        "errors": [_FAULT],
        "waiting": 2,
        "next_run_at": _NEXT_RUN,
        "merged": 0,
        "reading": None,
        "warnings": [],
    },
    "Load": {"waiting": 0, "queued": 1200, "running": 800, "oldest_queued_seconds": 0.4, "live_workers": 2},
    "Key": {"name": "planner", "team": "events", "role": "write", "max_priority": None},
    "Health": {"alive": True},
    "Readiness": {"ready": True, "database": True, "queue": True, "worker": True},
}

_DETAILS = {
    401: "this needs a valid API key, sent as `Authorization: Bearer KEY`",
    403: "requests from other sites are refused; set INTERSHIFT_API_KEYS to serve others",
    404: f"there is no batch '{_BATCH_ID}'",
    409: "this Idempotency-Key was used for a different request; choose a new key",
    413: "an upload holds at most 10,000,000 instances (INTERSHIFT_MAX_INSTANCES)",
    415: "the only Content-Encoding that is understood is gzip",
    422: _FAULT,
    503: "the database is unavailable: database or disk is full",
}


def problem(status: int) -> dict[str, Any]:
    place = {"field": "intervals.end", "position": 1} if status == 422 else {}
    title = HTTPStatus(status).phrase
    return {"type": "about:blank", "title": title, "status": status, "detail": _DETAILS[status], **place}


def lines(*documents: Any) -> str:
    return "".join(f"{json.dumps(document)}\n" for document in documents)
