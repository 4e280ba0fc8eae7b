"""What the options of an instance mean for a table: tracks, boxes, precision and arcs."""

import numpy as np
import pandas as pd
import pytest

from tests.support.tables import answer_columns, cost, documents, intervals, read


def test_several_at_once_get_tracks_also_beside_an_instance_that_failed():
    answer = answer_columns("instance,start,end\na,x,1\nb,0,2\nb,1,3\nb,2,4\n", target="acyclic")
    assert answer["track"] == ["", "0", "1", "0"]
    assert "track" not in answer_columns("start,end\n0,1\n")


def test_boxes_have_pins_and_labels():
    (document,) = documents("id,text,x,y,pinned\n1,Oslo,0,0,yes\n2,Rome,0,1,\n")
    assert (document["boxes"]["fixed"], document["boxes"]["label"]) == ([True, False], ["Oslo", "Rome"])


@pytest.mark.parametrize("dtype", [np.float32, "Float32"])
def test_single_precision_is_noted(dtype):
    frame = pd.DataFrame({"start": [0.1, 0.2], "end": [1.1, 1.2]}, dtype=dtype)
    assert [read(each)[0].options.precision for each in (frame, frame.round())] == ["single", "double"]
    assert cost(frame, method="exact") == pytest.approx(0.9)


def test_an_arc_may_pass_zero():
    assert intervals("start,end\n350,10\n", period=360)["end"] == [370]
    assert intervals("start,end\n23:00,01:00\n", period="24h")["end"] == ["25:00"]
