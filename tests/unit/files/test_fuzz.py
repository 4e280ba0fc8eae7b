"""Damaged files and odd options must end in an answer or in one of our own errors, never in a warning.

Set FUZZ_ROUNDS for a longer run.
"""

import gzip
import json
import os
import random
import re
from contextlib import suppress
from datetime import date, time
from itertools import product

import pytest

import intershift
from intershift import InvalidInstance, files
from intershift.files.delimited import reader as delimited
from tests.support.tables import workbook

pytestmark = pytest.mark.filterwarnings("error")

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "400"))
TABLES = [
    'T\ninstance,id,start,end,weight,fixed,min_start\na,007,0,2.5,1,yes,\nb,"x,",1,3,,no,-4\na,z,7,9,2,,\n',
    "sep=;\nDate;From;To;Length (min);Latest end\n14.03.26;9:00;10:00;60;17:00\n04.03.2026;2:15 PM;;1,5;\n",
    "start\tlength\n2026-03-29T01:30:00+01:00\tPT1H\n2026-03-29T03:00:00+02:00\t1:30\n",
    "Start Date,Start,End Date,End\n3/14/26,9 AM,3/14/26,11 AM\n4 Mar 2026,23:00,5 Mar 2026,01:00\n",
    "centre,width\n1.5,2\n2,2\n",
    "centre,duration\n09:00,10min\n09:05,10min\n",
    "date;start;end\n14.03.2026;9.30;10.15\n",
    "When,Day,Time,tz\n14/03/2026,Mon,09:00-10:00,UTC\n14/03/2026,Mon,1pm to 2pm,UTC\n",
    "Shift Date,Shift Start,Shift End\n26-03-14,0930,1100\n",
    "x,y,height\n0,1,2\n3,4,\n",
    "id,Room,Speaker,Status,All day,Start,Finish,Duration\n1,a,Ann;Bo,ok,no,2026-03-16,2026-03-17,2 days\n"
    "2,b,Ann,cancelled,no,2026-03-17,2026-03-17,1 day\n3,a,,,yes,2026-03-17,2026-03-18,\n",
    "Days,startTime,endTime,duration_s\nMW,0:10,0:40,30\nMW,0:20,1:05,45\n",
    "1\n00:00:01,000 --> 00:00:03,500\nHi\n\n2\n00:00:03,000 --> 00:00:05,000\n<i>you</i>\n",
    "WEBVTT\n\na\n00:01.000 --> 00:03.500 line:0\nHi\n\n00:03.000 --> 00:05.000\nyou\n",
    "[Events]\n" + "Dialogue: 0,0:00:01.00,0:00:03.50,Default,,0,0,0,,Hi\n" * 2,
]
DOCUMENTS = [
    {
        "name": "a",
        "gap": 1,
        "bounds": [0, None],
        "intervals": [{"id": "a", "start": 0, "length": 2, "weight": 2}],
    },
    {"gap": "5min", "bounds": ["08:00", "17:00"], "overnight": True, "intervals": [["09:00", "10:00"]] * 2},
    {
        "timezone": "Europe/Berlin",
        "intervals": {"start": ["2026-03-29 01:00"], "length": ["1h"], "max_end": [None]},
    },
    {"target": "complete", "boxes": {"x": [0, 1], "y": [2, 3], "width": [1, None]}},
    {
        "days": [
            {
                "date": "2026-03-16",
                "rooms": {"A": [{"start": "09:00", "duration": "1:00", "by": [{"id": 1}]}] * 2},
            }
        ]
    },
    *(next(intershift.read(table.encode(), target="edgeless")).to_dict() for table in TABLES[1:5]),
]
WORDS = [
    "", *' ,;\t\n\r"\\\0[]{}:-.é٣²\ufeff\u2028\x85', "{y}", "=1+1", "true", "null",
    "0", "-1", "1e308", "1e999", "1e-320", "nan", "inf", "9" * 30, "9" * 5000, "1,234", "1.234,5",
    "24:00", "9999999:00", "-9:00", "13 PM", "noon", "0930", "9-10:00", "09:00Z",
    "0001-01-01", "0001-01-03", "9999-12-28 23:00-16:00", "2026-10-25 02:30",
    "03/04/2026", "31/02/26", "Feb 30", "1 May 1", "20260304", "3000000d", "P1M", "0.0000001s",
    "start", "end", "date", "day", "length", "centre", "instance", "x", "new start",
]  # fmt: skip
VALUES = [*WORDS, None, True, 0, -1, 2.5, 1e308, 2**63, 10**30, [], [[]], [None, None], {}, {"time": "x"}]
OPTIONS = {
    "group_by": "1", "match_groups": "loose", "ignore_columns": "3", "skip_rows": "2", "sheet": "1",
    "start_column": "2", "end_column": "1", "length_column": "2", "centre_column": "1", "id_column": "1",
    "date_column": "1", "end_date_column": "1", "weight_column": "1", "fixed_column": "2",
    "length": "10min", "length_unit": "h", "positions": "times", "date_order": "mdy", "overnight": "1",
    "timezone": "Pacific/Apia", "decimal": "comma", "delimiter": "]", "encoding": "utf-16",
    "gap": "0", "bounds": "09:00,", "where": "1=a", "where_not": "2=", "header": "none", "ends": "inclusive",
    "label_column": "2", "same_name": "merge", "records": "rooms",
}  # fmt: skip
CHECKED = [
    *product(("resources", "days_column", "demand_column", "after_column"), "12"),
    ("resources", "2,3"), ("link_column", "1"), ("period", "24h"), ("period", "3"), ("open", "08:00-09:30"),
]  # fmt: skip


def damaged(text, chance):
    pieces = re.split(r"([,;\t\n])" if chance.random() < 0.7 else r"(\W)", text)
    for _ in range(chance.randint(0, 3)):
        pieces[chance.randrange(len(pieces))] = chance.choice(WORDS if chance.random() < 0.8 else pieces)
    return "".join(pieces)


def with_odd_value(value, chance):
    if not isinstance(value, dict | list) or not value or chance.random() < 0.15:
        return chance.choice(VALUES)
    key = chance.choice(list(value) if isinstance(value, dict) else range(len(value)))
    value = value.copy()
    value[key] = with_odd_value(value[key], chance)
    return value


def flipped(content, chance):
    changed = bytearray(content)
    changed[chance.randrange(len(changed))] = chance.randrange(256)
    return bytes(changed[: chance.choice([None, chance.randrange(len(changed))])])


def some_table(chance):
    return damaged(chance.choice(TABLES), chance).encode()


def some_records(chance):
    items = [
        {"start": {"dateTime": "2026-03-16T09:00Z"}, "end": {"dateTime": "2026-03-16T10:00Z"}, "type": "a"}
    ] * 3
    document = chance.choice([DOCUMENTS[4], {"timeZone": "Asia/Tokyo", "items": items}])
    return json.dumps(with_odd_value(document, chance) if chance.random() < 0.8 else document).encode()


def some_json(chance):
    documents = [with_odd_value(chance.choice(DOCUMENTS), chance) for _ in range(2)]
    text = chance.choice([json.dumps(documents, indent=1), "\n".join(map(json.dumps, documents))])
    return (damaged(text, chance) if chance.random() < 0.3 else text).encode()


def some_bytes(chance):
    text = chance.choice([some_table, some_json])(chance).decode()
    content = text.encode(chance.choice(["utf-8-sig", "utf-16", "utf-16-be", "cp1252"]), "replace")
    return flipped(gzip.compress(content) if chance.random() < 0.3 else content, chance)


def some_workbook(chance):
    rows = [
        ["id", "date", "start", "end"],
        ["a", date(2026, 3, 4), time(9), time(10)],
        [7, "2026-03-04", "9:30", "11:00"],
    ]
    rows[chance.randrange(3)][chance.randrange(4)] = chance.choice(WORDS)
    content = workbook(rows[: chance.randint(2, 3)])
    return flipped(content, chance) if chance.random() < 0.5 else content


def result_of(entry):
    try:
        instance = files.load(entry.data)
        again = intershift.Instance.from_dict(json.loads(json.dumps(instance.to_dict(), allow_nan=False)))
    except InvalidInstance as error:
        return files.Result(entry.data, error=str(error))
    assert again.to_dict() == instance.to_dict()
    try:
        return files.Result(entry.data, intershift.solve(instance).to_dict())
    except InvalidInstance as error:
        return files.Result(entry.data, error=str(error))


def exercise(content, chance):
    """Whether any instance was solved."""
    names = chance.sample(sorted(OPTIONS), chance.choice([0, 0, 1, 2]))
    options = {name: OPTIONS[name] if chance.random() < 0.8 else chance.choice(WORDS) for name in names}
    options = {"target": "edgeless", "order": "input", **options}
    if chance.random() < 0.3:
        with suppress(InvalidInstance):
            found = intershift.check(content, **options, **dict([chance.choice(CHECKED)]))
            json.dumps(found.to_dict(), allow_nan=False)
    try:
        entries = list(files.entries(content, options))
    except InvalidInstance as error:
        assert 0 < len(str(error)) < 2000  # noqa: PT017
        return False
    for entry in entries:
        # A table that passed here must pass in a worker too.
        if entry.error is None and entry.place.startswith("row"):
            files.load(entry.data)
    results = list(map(result_of, entries))
    for _ in files.stream(results, "xlsx" if chance.random() < 0.03 else "csv"):
        pass
    with suppress(InvalidInstance):
        way = chance.choice(["ics", "srt", None])
        list(files.stream(results, way) if way else files.rewrite(content, options, results))
    return any(result.solution for result in results)


@pytest.mark.parametrize(
    ("make", "share", "large"),
    [
        (some_table, 2, False),
        (some_table, 0.5, True),
        (some_json, 1, False),
        (some_records, 0.5, False),
        (some_bytes, 1, False),
        (some_workbook, 0.05, False),
    ],
)
@pytest.mark.thorough
def test_only_our_own_errors_come_out(make, share, large, monkeypatch):
    if large:
        monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    solved = []
    for seed in range(int(ROUNDS * share)):
        chance = random.Random(seed)
        content = make(chance)
        try:
            solved.append(exercise(content, chance))
        except Exception as error:
            error.add_note(f"seed {seed}: {content[:500]!r}")
            raise
    assert set(solved) == {True, False}
