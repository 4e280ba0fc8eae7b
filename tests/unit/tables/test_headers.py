"""Which column holds what."""

import pytest

import intershift
from tests.support.tables import answer_columns, intervals, refusal

TWO_DAYS = {"start": ["2026-03-16T09:00:00"], "end": ["2026-03-17T10:00:00"]}


def positions(content, **options):
    found = intervals(content, **options)
    return {"start": found["start"], "end": found["end"]}


@pytest.mark.parametrize(
    "content",
    [
        "Objet,Début,Début,Fin,Fin,Journée entière\na,16/3/2026,09:00:00,17/3/2026,10:00:00,Faux\n"
        "b,16/3/2026,00:00:00,17/3/2026,00:00:00,Vrai\n",
        "Betreff,Beginnt am,Beginnt um,Endet am,Endet um,Ganztägiges Ereignis,Zeitspanne zeigen als\n"
        "a,16.3.2026,09:00:00,17.3.2026,10:00:00,Aus,2\nb,16.3.2026,09:00:00,16.3.2026,10:00:00,Aus,3\n",
        "Subject,Start Date,Start Time,End Date,End Time,All Day Event\n"
        "a,03/16/2026,9:00 AM,03/17/2026,10:00 AM,False\nb,03/16/2026,,03/16/2026,,True\n",
        "SUMMARY,DTSTART,DTEND,TRANSP\na,20260316T090000,20260317T100000,\nb,20260316,20260317,TRANSPARENT\n",
        "flight,arrival,departure\na,2026-03-17 10:00,2026-03-16 09:00\n",
        "guest,Arrival,Departure\na,2026-03-16 09:00,2026-03-17 10:00\n",
        "plannedStart,plannedEnd\n2026-03-16 09:00,2026-03-17 10:00\n",
        'Start,Finish,Duration\n"March 16, 2026 9:00 AM","March 17, 2026 10:00 AM",1.13 days?\n',
        "start,stop,duration\n2026-03-16 09:00:00,2026-03-17 10:00:00,24:59:59\n",
        "Datum,Beginn,Enddatum,Ende\nMo 16.03.26,9:00,Di 17.03.26,10:00\n",
        "Start date,Start time,Stop date,Stop time\n2026-03-16,09:00:00,2026-03-17,10:00:00\n",
        "Dauer;Anfang;Fertig stellen\n2 Tage;Mo 16.03.26 09:00;Di 17.03.26 10:00\n",
        "Start Date,Start Time,End Date,End Time\n2026-03-16 09:00,,2026-03-17 10:00,\n",
        "Actual start,Actual end,Start date,Target start,Due\n,,2026-03-16 9:00,,2026-03-17 10:00\n",
        "Start,Duration,Due date\n2026-03-16 09:00,25h,2026-04-01\n",
    ],
    ids=lambda content: content[:20],
)
def test_the_headers_of_other_tools_need_no_flag(content):
    assert positions(content) == TWO_DAYS


@pytest.mark.parametrize(
    "content", ["start,end,timestamp\n" + ",5,1\n" * 2, "date,start,end\n" + "2026-03-16,,10:00\n" * 2]
)
def test_empty_starts_do_not_give_way_to_a_guess(content):
    assert "'start' is empty in every row" in refusal(content)


def test_dates_under_unknown_headers_lead_to_both_flags():
    content = "Od dnia,Od,Do dnia,Do\n16/03/2026,9:00,17/03/2026,10:00\n18/03/2026,9:00,18/03/2026,10:00\n"
    named = {"start_column": "Od", "end_column": "Do"}
    assert "--date-column 'Od dnia' --end-date-column 'Do dnia'" in refusal(content, **named)
    assert "--end-date-column 'Do dnia'" in refusal(content, **named, date_column="Od dnia")
    found = intervals(content, **named, date_column="Od dnia", end_date_column="Do dnia")
    assert found["end"] == ["2026-03-17T10:00:00", "2026-03-18T10:00:00"]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("a,2,3\nb,4,5\n", {"start_column": 2, "end_column": 3}),
        ("track name=x\nstart\t2\t3\nb\t4\t5\n", {"start_column": 2, "end_column": 3}),
        ("who,od,do\na,2,3\nb,4,5\n", {"start_column": 2, "end_column": 3}),
        ("2,3\n4,5\n", {"header": "none"}),
        ("start,end\n9,9\n1,2\n2,3\n4,5\n", {"header": 3, "start_column": "1", "end_column": "2"}),
    ],
)
def test_a_first_row_that_is_data_is_not_lost(content, options):
    assert positions(content, **options) == {"start": [2, 4], "end": [3, 5]}


def test_a_table_without_a_header_gets_one_in_its_answer():
    assert list(answer_columns("2,3\n2,3\n", header="none"))[:3] == ["column_1", "column_2", "new_start"]


def test_a_refused_table_still_reports_its_columns():
    found = intershift.files.Report()
    with pytest.raises(intershift.InvalidInstance):
        list(intershift.files.entries(b"od,do\n1,2\n", report=found))
    (file,) = found.to_dict()["files"]
    assert ([each["header"] for each in file["columns"]], file["first_rows"]) == (
        ["od", "do"],
        [{"row": 2, "cells": ["1", "2"]}],
    )
