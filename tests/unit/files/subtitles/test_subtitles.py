import pytest

import intershift
from tests.support.tables import answer, intervals, refusal, report, rewritten

SRT = (
    "1\n00:00:00,100 --> 00:00:02,000 X1:10\n<i>At</i> {\\an8}00:00:05,000 or 00:00:06,000\n\n"
    "2\n00:00:09,000 --> 00:00:10,000\n1984\n\n3\n00:00:01,000 --> 00:00:01,500\nTwo\nlines\n"
)
VTT = (
    "WEBVTT\n\nNOTE 00:01.000 and 00:02.000\n\nintro\n59:58.000 --> 59:59.900 line:0\n"
    "<v Ann>Hi<00:01.000> <00:02.000>you\n\n"
    "NOTE more\n\nnext\n59:59.000 --> 59:59.500\nBye\n"
)


def test_cues_keep_their_order_and_their_words_and_never_start_before_zero():
    found = intervals(SRT)
    assert (found["id"], found["label"]) == (
        ["1", "3", "2"],
        ["At 00:00:05,000 or 00:00:06,000", "Two lines", "1984"],
    )
    assert rewritten(SRT, objective="max") == SRT.replace(
        "00,100 --> 00:00:02,000", "00,000 --> 00:00:01,900"
    ).replace("01,000 --> 00:00:01,500", "01,900 --> 00:00:02,400")
    assert answer(SRT, "srt", direction="right").decode() == (
        "1\n00:00:00,100 --> 00:00:02,000\n<i>At</i> {\\an8}00:00:05,000 or 00:00:06,000\n\n"
        "2\n00:00:02,000 --> 00:00:02,500\nTwo\nlines\n\n3\n00:00:09,000 --> 00:00:10,000\n1984\n\n"
    )


def test_webvtt_keeps_its_notes_and_settings():
    assert intervals(VTT)["label"] == ["Hi you", "Bye"]
    assert rewritten(VTT, direction="right") == VTT.replace(
        "59:59.000 --> 59:59.500", "59:59.900 --> 01:00:00.400"
    )


def test_ass_rounds_to_hundredths_and_leaves_comments_alone():
    line = "{}: 0,0:00:01.00,0:00:01.03,{},,0,0,0,,a, b\n"
    content = "[Script Info]\n\n[Events]\n" + line.format("Comment", "A") + line.format("Dialogue", "A") * 2
    times = [each.split(",")[1:3] for each in rewritten(content, objective="max").splitlines()[3:]]
    assert times == [["0:00:01.00", "0:00:01.03"], ["0:00:00.99", "0:00:01.02"], ["0:00:01.02", "0:00:01.05"]]
    assert "--group-by Style" in report(content + line.format("Dialogue", "Sign")).warnings[0]


def test_a_broken_timing_does_not_swallow_its_cue():
    assert refusal(SRT.replace("00:00:10,000", "soon")).startswith("line 6: ")


def test_a_table_becomes_subtitles_once_its_unit_is_known():
    content = "start\tend\ttext\n0\t2000\tGood {morning}\n"
    with pytest.raises(intershift.InvalidInstance, match="--length-unit ms"):
        answer(content, "srt")
    assert (
        answer(content, "vtt", length_unit="ms")
        == b"WEBVTT\n\n1\n00:00:00.000 --> 00:00:02.000\nGood {morning}\n\n"
    )


def test_cues_are_the_same_however_many_are_parsed_at_once(monkeypatch):
    whole = intervals(SRT)
    for size in (1, 2, 3):
        monkeypatch.setattr("intershift.files.subtitles.reader._CUES_AT_ONCE", size)
        assert intervals(SRT) == whole
