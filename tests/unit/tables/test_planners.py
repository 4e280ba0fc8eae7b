"""Tables as planners, calendars and spreadsheets of several countries make them."""

import pytest

from tests.support.tables import answer, answer_columns, documents, intervals, read, refusal

EXPECTED = {
    "start": ["2026-03-14T09:30:00", "2026-03-16T14:00:00"],
    "end": ["2026-03-14T11:00:00", "2026-03-16T15:00:00"],
}
ROWS = "14/03/2026,9:30,11:00\n16/03/2026,14:00,15:00\n"
EXPORTS = {
    "german": "Plan März;;\r\nDatum;Beginn;Ende\r\n14.03.2026;09:30;11:00\r\n16.03.2026;14:00;15:00\r\n",
    "german hours": "Tag;Uhrzeit;Dauer (Std.)\n14.03.26;9:30 Uhr;1,5\n16.03.26;14:00 Uhr;1\n",
    "german outlook": (
        "Beginnt am,Beginnt um,Endet am,Endet um\n"
        "14.3.2026,09:30:00,14.3.2026,11:00:00\n16.3.2026,14:00:00,16.3.2026,15:00:00\n"
    ),
    "french": "Jour;Début;Fin;Durée\n14/03/2026;9h30;11h;1h30\n16/03/2026;14h;15h;60 min\n",
    "spanish": "Fecha,Hora de inicio,Hora de fin\n" + ROWS,
    "outlook": (
        "Start Date,Start Time,End Date,End Time,Reminder Date,Reminder Time\n"
        "3/14/2026,9:30:00 AM,3/14/2026,11:00:00 AM,3/13/2026,9:15:00 AM\n"
        "3/16/2026,2:00:00 PM,3/16/2026,3:00:00 PM,3/15/2026,1:45:00 PM\n"
    ),
    "rota": "Shift Date,Shift Start,Shift End\n" + ROWS,
    "form": "Timestamp,Date,Event start time,Event end time\n"
    + "".join(f"2026-01-01 08:00,{row}\n" for row in ROWS.split()),
    "database": "start_utc,end_utc\n2026-03-14 09:30,2026-03-14 11:00\n2026-03-16 14:00,2026-03-16 15:00\n",
    "ranges": "Date,Time\n14/03/2026,09:30-11:00\n16/03/2026,2 PM to 3 PM\n",
    "dotted ranges": "Datum;Zeit\n14.03.2026;9.30 \N{EN DASH} 11.00\n16.03.2026;14 bis 15.00 Uhr\n",
}


@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_needs_no_flag(export):
    assert intervals(EXPORTS[export].encode("cp1252")) == EXPECTED


@pytest.mark.parametrize(
    ("content", "parts", "remedy"),
    [
        ("When,Start,End\n" + ROWS, ["row 3, column 'When'", "--date-column"], {"date_column": "when"}),
        (",Start,End\n" + ROWS, ["row 3, column 1", "row 2", "--date-column"], {"date_column": 1}),
        (
            "Date,Kickoff,Duration\n14/03/2026,9:30,90min\n16/03/2026,14:00,1h\n",
            ["row 2, column 'Kickoff'", "--start-column"],
            {"start_column": "kickoff"},
        ),
        (
            "Date,Start,End\n14/03/2026,0930,1100\n16/03/2026,1400,1500\n",
            ["row 2, column 'Start'", "'0930'", "--positions times"],
            {"positions": "times"},
        ),
        (
            "Date;From;To\n14.03.2026;9.30;11.00\n16.03.2026;14.00;15.00\n",
            ["row 2, column 'From'", "'9.30'", "--positions times"],
            {"positions": "times"},
        ),
        (
            "Date,Start,End\n14/03/2026,930,11\n16/03/2026,14,15\n",
            ["row 3, column 'Date'", "--group-by", "--positions times"],
            {"positions": "times"},
        ),
        (
            "Date,Planned Start,Planned End,Actual Start,Actual End\n" + ROWS.replace("\n", ",1:00,2:00\n"),
            ["'Planned Start'", "'Actual Start'", "--start-column"],
            {"start_column": "planned start"},
        ),
        (
            "Date,Start,End,Duration\n" + ROWS.replace("\n", ",0:45\n"),
            ["row 2, column 'Duration'", "disagrees", "--end-column"],
            {"end_column": "end"},
        ),
        (
            "Date,Start,End\n26-03-14,9:30,11:00\n26-03-16,14:00,15:00\n",
            ["row 2, column 'Date'", "year first", "--date-order"],
            {"date_order": "ymd"},
        ),
        (
            "Date,Start,End\n" + ROWS.replace("\n", "\nDate,Start,End\n", 1),
            ["row 3, column 'Start'", "--skip-rows"],
            {"skip_rows": 3},
        ),
        (
            "13/03/2026,8:00,9:00\nDate,Start,End,Note\n" + ROWS,
            ["row 1", "no header", "--skip-rows"],
            {"skip_rows": 1},
        ),
        (
            "Name,Start\nA,8:00\n\nDate,Start,End\n" + ROWS,
            ["row 2", "no header", "--skip-rows"],
            {"skip_rows": "1-2"},
        ),
    ],
)
def test_the_flag_that_a_refusal_names_settles_it(content, parts, remedy):
    message = refusal(content)
    assert [part for part in parts if part not in message] == [], message
    assert intervals(content, **remedy) == EXPECTED


def test_doubtful_starts_can_be_numbers_too():
    assert intervals("start,end\n0930,1100\n", positions="numbers")["start"] == [930]
    assert intervals("start,end\n9.30,11.00\n")["start"] == [9.3]
    assert "may be a number or a time" in refusal("start,end\n09.30,11.00\n")


@pytest.mark.parametrize(
    "content",
    [
        "Day,Start,End\nMon,9:00,10:00\nTue,9:00,10:00\n",
        "Part,Start,End\nDay 1,9:00,10:00\nDay 2,9:00,10:00\n",
        "Date,Start,End\nMar 16,9:00,10:00\nMar 17,9:00,10:00\n",
        "Termin,Start,End\nMo 16.03.,9:00,10:00\nDi 17.03.,9:00,10:00\n",
        "When,Start,End\n3/16,9:00,10:00\n3/17,9:00,10:00\n",
        "Semester,Start,End\nFall,9:00,10:00\nSpring,9:00,10:00\n",
        "Day,Start,End\n1,540,600\n2,540,600\n",
        "Time Zone,Start,End\nUTC,2026-03-16 09:00,10:00\nAsia/Tokyo,2026-03-16 09:00,10:00\n",
    ],
)
def test_different_days_and_zones_are_not_laid_over_each_other_unasked(content):
    column = content.split(",")[0]
    assert refusal(content).startswith(f"row 3, column {column!r}: ")
    assert [len(instance) for instance in read(content, group_by=column)] == [1, 1]
    assert [len(instance) for instance in read(content, ignore_columns=column)] == [2]


def test_the_parts_of_a_date_are_asked_for_at_once():
    content = "Year,Month,DayofMonth,Gate,Start,End\n2007,1,6,A,9:00,10:00\n2007,1,13,A,9:00,10:00\n"
    assert "--group-by Gate,Year,Month,DayofMonth;" in refusal(content, group_by="Gate")


def test_a_day_that_cannot_matter_raises_no_question():
    assert len(documents("instance,day,start,end\na,Mon,9:00,10:00\nb,Tue,9:00,10:00\n")) == 2
    assert (
        len(documents("date,start,end\n2026-03-14,1773480600,1773486000\n2026-03-16,1773669600,2e9\n")) == 1
    )


def test_the_date_of_the_ends_can_be_named():
    content = "a,b,c,d\n2026-03-14,9:30,2026-03-16,11:00\n"
    named = {"date_column": "a", "start_column": "b", "end_date_column": "c", "end_column": "d"}
    assert intervals(content, **named)["end"] == ["2026-03-16T11:00:00"]


def test_a_start_without_am_or_pm_is_refused_only_if_both_fit():
    assert refusal("start,end\n1:00,2:30 PM\n").startswith("row 2, column 'start': '1:00' may be AM or PM")
    assert intervals("time\n9:00-5:00 PM\n01:00-2:30 PM\n11am-1pm\n")["start"] == ["09:00", "01:00", "11:00"]


def test_one_length_wins_over_the_end_of_a_range():
    assert intervals("time\n09:00-10:00\n", length="5min") == {"start": ["09:00"], "end": ["09:05"]}


def test_an_answer_can_be_read_again_from_its_old_or_its_new_times():
    content = "Date,Start,End\n" + "31/03/2026,23:00,00:30\n" * 2
    options = {"overnight": True, "direction": "right"}
    first = answer(content, **options)
    assert answer_columns(first, **options)["shift_2"] == ["0", "5400"]
    assert intervals(first, start_column="new_start", **options) == {
        "start": ["2026-03-31T23:00:00", "2026-04-01T00:30:00"],
        "end": ["2026-04-01T00:30:00", "2026-04-01T02:00:00"],
    }
    second = answer(first, gap="5min", **options)
    assert intervals(second, start_column="new_start_2", **options)["end"][1] == "2026-04-01T02:05:00"
