"""XML goes the way of another tool's JSON."""

import pytest

from intershift import files
from tests.support.tables import (
    case,
    clash_count,
    intervals,
    refusal,
    report,
    rewritten,
    rewritten_with_warnings,
    suggestions,
)

XMLTV = """<?xml version="1.0" encoding="ISO-8859-2"?>
<!DOCTYPE tv SYSTEM "xmltv.dtd">
<tv>
 <channel id="one"><display-name>One</display-name></channel><channel id="two"/>
 <programme start="20300202230000 +0100" stop='20300203000000 +0100' channel="one">
  <title lang="pl">Łódź &amp; okolice</title>
  <credits><actor>Ann</actor><actor>Bob</actor></credits></programme>
 <programme start="20300202233000 +0100" stop='20300203003000 +0100' channel="one">
  <title lang="pl">B</title></programme>
 <programme start="20300202230000 +0100" stop='20300203000000 +0100' channel="two">
  <title lang="pl">C</title></programme>
 <programme start="20300203000000 +0100" stop='20300203010000 +0100' channel="two">
  <title lang="pl">D</title></programme>
</tv>
"""
FRAB = """<schedule xmlns="urn:x"><conference><title>X</title><start>2030-02-02</start>
<end>2030-02-03</end></conference>
<day date="2030-02-02"><room name="Red">
<event id="1"><date>2030-02-02T10:00:00+01:00</date><start> 10:00 </start><duration>01:00</duration>
 <persons><person id="7">Ito, Ben</person></persons></event>
<event id="2"><date>2030-02-02T10:30:00+01:00</date><start><![CDATA[10:30]]></start><duration>01:00</duration>
 <persons><person id="7">Ito, Ben</person><person id="8">Ann</person></persons></event>
</room></day></schedule>"""


def test_a_listing_is_read_in_its_encoding_and_given_back():
    content = XMLTV.encode("iso-8859-2")
    found = intervals(content)
    assert (found["id"][0], found["end"][0]) == ("Łódź & okolice", "2030-02-03T00:00:00+01:00")
    assert clash_count(content, group_by="channel") == 1
    expected = content.replace(b"20300202233000", b"20300203000000").replace(
        b"20300203003000", b"20300203010000"
    )
    assert rewritten(content, group_by="channel", direction="right") == expected


def test_a_programme_has_its_people_and_keeps_its_spaces_and_cdata():
    assert intervals(FRAB, resources="persons")["uses"] == [["Ito, Ben"], ["Ito, Ben", "Ann"]]
    assert rewritten(FRAB, direction="right") == FRAB.replace("10:30", "11:00")
    assert rewritten(FRAB, direction="left") == FRAB.replace("10:00", "09:30")
    assert suggestions(FRAB) == []


def test_one_element_is_a_list_and_the_file_keeps_its_kind():
    assert intervals('<plan><task start="1" end="3"/></plan>') == {"start": [1], "end": [3]}
    found = report(case("pentabarf.xml"))
    assert (found.extension, found.media_type, found.rewritable) == ("xml", "application/xml", True)


def test_the_advice_keeps_a_talk_in_the_day_that_it_is_listed_under():
    late = case("pentabarf.xml").replace(b"10:00", b"23:00").replace(b"10:30", b"23:00")
    with pytest.raises(
        files.InvalidFile, match="add that column to --group-by and give --bounds 00:00,24:00"
    ):
        rewritten(late, direction="right")
    assert b"<start>22:00</start>" in rewritten(late, group_by="date", bounds="00:00,24:00")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('<!DOCTYPE a [<!ENTITY e "x">]><a><b start="&e;" end="2"/></a>', "declares 'e'"),
        ('<!DOCTYPE a [<!ENTITY e SYSTEM "other.xml">]><a>&e;</a>', "declares 'e'"),
        ("<a>\n<b></a>", "line 2: not valid XML: mismatched tag"),
        ("<a><b>1</b><b>2</b></a>", "no list of elements with a start"),
        ("<a>" * 40 + "</a>" * 40, "nested deeper"),
    ],
)
def test_what_cannot_be_read_is_refused(content, words):
    assert words in refusal(content)


def test_a_bare_ampersand_stays_text():
    content = '<tv><show start="0" end="2" title="R&D">&nbsp;</show><show start="1" end="3" title="B"/></tv>'
    assert intervals(content)["id"] == ["R&D", "B"]
    assert rewritten(content, direction="right") == content.replace('"1" end="3"', '"2" end="4"')


def test_tasks_within_tasks_are_one_list():
    steps = '<task name="a" start="0" end="2"/><task name="b" start="2" end="5"/>'
    content = (
        f'<plan><task name="All" start="0" end="5">{steps}</task><task name="c" start="5" end="6"/></plan>'
    )
    assert (intervals(content)["id"], suggestions(content)) == (["a", "b", "c"], [])
    (warning,) = rewritten_with_warnings(content, gap=1, direction="right")[1][-1:]
    assert warning.startswith("what sums up other records keeps its old times (row 1)")
    assert intervals(content, records="task.task")["id"] == ["a", "b"]


def test_tasks_have_the_same_columns_at_every_depth():
    inner = '<task id="b" start="0" end="2"><needs id="x"/><needs id="y"/></task>'
    content = f'<plan><task id="a" start="0" end="2">{inner}</task><task id="c" start="1" end="3">'
    content += '<needs id="y"/></task></plan>'
    assert intervals(content, resources="needs")["uses"] == [["x", "y"], ["y"]]


def test_links_to_and_from_a_task_that_holds_others_pass_to_those():
    def task(name, start, after="", inner=""):
        return f'<task id="{name}" start="{start}" end="{start + 1}" after="{after}">{inner}</task>'

    phase = task("P", 1, "a", task("b", 1) + task("c", 2, "b"))
    content = f"<plan>{task('a', 0)}{phase}{task('d', 3, 'P')}</plan>"
    assert intervals(content, after_column="after")["after"] == [[], ["a"], ["b", "a"], ["b", "c"]]


def test_latin_1_that_is_declared_may_hold_any_byte():
    content = b'<?xml version="1.0" encoding="ISO-8859-1"?><a><b id="\x81\xe9" start="0" end="2"/>'
    content += b'<b id="c" start="1" end="3"/></a>'
    assert intervals(content)["id"] == ["\x81é", "c"]
    assert b"\x81\xe9" in rewritten(content)


def test_the_days_of_a_conference_give_way_to_their_talks_though_they_have_times_too():
    talk = "<event><title>{0}</title><start>10:{0}0</start><duration>01:00</duration></event>"
    day = '<day date="2030-08-2{0}" start="2030-08-2{0}T09:00" end="2030-08-2{0}T18:00">'
    day += '<room name="A">{1}</room></day>'
    days = (day.format(number, talk.format(1) + talk.format(2)) for number in (1, 2))
    assert clash_count(f"<schedule>{''.join(days)}</schedule>") == 2
