import re

import pysubs2
import pytest

import intershift
from intershift import files
from tests.support.tables import answer, case, intervals, refusal, report, results, rewritten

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


def written(content, format, **options):
    warnings = []
    return b"".join(
        files.stream(results(content, **options), format, warn=warnings.append)
    ).decode(), warnings


def test_times_inside_a_cue_move_with_it_and_webvtt_keeps_all_as_webvtt():
    new = rewritten(case("karaoke.vtt"), direction="right").decode()
    assert new.endswith(
        "00:05.000 --> 00:08.000 position:20%\nNever <00:00:06.000>drink <00:00:07.000>this\n"
    )
    text, warnings = written(case("karaoke.vtt"), "vtt", direction="right")
    assert (re.sub(r"(^|> )00:(?=\d\d:)", r"\1", text, flags=re.MULTILINE).strip(), warnings) == (
        new.strip(),
        [],
    )


def test_what_another_format_cannot_hold_is_said():
    text, (warning,) = written(case("comment.ass"), "srt")
    cues = pysubs2.SSAFile.from_string(text)
    assert [cue.text for cue in cues] == [r"Kara 1 < 2 --> x\Nafter blank", r"{\i1}two{\i0}, three"]
    assert "comments are left out" in warning
    text, (warning,) = written(case("karaoke.vtt"), "srt")
    assert ("\nOne & two <3\n" in text, "positions of cues are left out" in warning) == (True, True)


def test_a_table_s_text_stays_text():
    text, _ = written(case("labels.csv"), "vtt")
    assert "x &lt; y &amp; &lt;b&gt;bold &lt;script&gt;\n" in text
    labels = ["x < y & <b>bold <script>", "C:\\new\\home ---> a", "{\\an8}hi 2"]
    assert intervals(text)["label"] == labels
    text, (warning,) = written(case("labels.csv"), "srt")
    assert [label.replace("\N{WORD JOINER}", "") for label in intervals(text)["label"]] == labels
    assert "invisible character" in warning
    like_times = "label,start,end\n00:00:07.000 --> 00:00:08.000,0:00:01.0,0:00:02.0\n"
    assert len(intervals(written(like_times, "srt")[0])["start"]) == 1


def test_cues_that_an_earlier_release_stored_are_still_written():
    columns = [[1], ["00:00:01"], ["00:00:02"], ["a b"], ["00:00"], ["<i>a</i>\\Nb"]]
    header = ["ID", "Start", "End", "Text", "earliest", "markup"]
    table = {"header": header, "rows": [1], "columns": columns, "style": {"source": "srt", "hidden": 2}}
    (text,) = files.stream([files.Result({"table": table}, error="cancelled")], "srt")
    assert text == b"1\n00:00:01,000 --> 00:00:02,000\n<i>a</i>\nb\n\n"


def test_a_cue_of_millions_of_lines_is_refused():
    with pytest.raises(files.LimitExceeded, match="line 2: a cue has more than the limit"):
        list(files.entries(case("short-lines.srt.gz")))
