"""Input that would keep a reader busy for nothing is refused, and any reading can be stopped."""

import gzip
import io
import subprocess
import sys
import zipfile
from itertools import chain, count, pairwise, repeat

import numpy as np
import psutil
import pytest

import intershift
from intershift import files
from intershift.files.source.blocks import BLOCK_BYTES, open_blocks
from tests.support.tables import workbook

LINE = b'{"target": "edgeless", "intervals": [[0, 2], [1, 3], [4, 5]]}\n'
BLANKS = b" \r\n" * 100_000


def limit_hit(source, **limits):
    with pytest.raises(files.LimitExceeded) as caught:
        list(files.entries(source, {"target": "edgeless"}, limits=files.Limits(**limits)))
    return caught.value.limit


@pytest.mark.parametrize("head", [b"", LINE, b"[" + LINE + b",", b"start,end\n0,1\n"])
def test_endless_white_space_is_refused(head):
    members = chain([gzip.compress(head)], repeat(gzip.compress(BLANKS)))
    assert limit_hit(members, barren_bytes=1 << 20) == "barren_bytes"


def test_white_space_counts_only_in_a_row():
    found = files.entries((LINE + BLANKS) * 5, limits=files.Limits(barren_bytes=len(BLANKS) + 1))
    assert len(list(found)) == 5


def test_expansion_counts_both_layers_and_a_workbook():
    member = gzip.compress(b"0,1\n" * 250_000)
    assert limit_hit(repeat(member)) == "expansion"
    assert limit_hit(gzip.compress(member * 200), expansion=5000) == "expansion"
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(33 << 20))
    assert limit_hit(file.getvalue()) == "expansion"


def test_identical_instances_are_within_the_expansion():
    packed = gzip.compress(LINE * 50_000)
    assert len(LINE) * 50_000 / len(packed) < files.Limits().expansion


@pytest.mark.parametrize(
    ("source", "polls"),
    [
        (repeat(LINE), 10_000),
        (b"start,end\n" + b"0,1\n" * 5000, 3),
        (workbook([["start", "end"], [0, 1]]), 3),
    ],
    ids=["lines", "table", "workbook"],
)
def test_reading_can_be_cancelled(source, polls):
    asked, before = count(), psutil.Process().children()
    with pytest.raises(intershift.Cancelled):
        list(files.entries(source, {"target": "edgeless"}, cancelled=lambda: next(asked) >= polls))
    assert psutil.Process().children() == before


@pytest.mark.parametrize(
    ("head", "row"),
    [
        (b"start,end\n", b"0,1\n"),
        (b"", b"00:00:01,000 --> 00:00:02,000\nx\n\n"),
        (b"BEGIN:VCALENDAR\n", b"BEGIN:VEVENT\nEND:VEVENT\n"),
        (b"<plan>", b'<task start="0"/>'),
        (b'{"tasks": [', b'{"start": 0},'),
    ],
    ids=["csv", "srt", "ics", "xml", "json"],
)
def test_endless_rows_are_refused_before_they_are_held(head, row):
    assert (
        limit_hit(chain([head], repeat(row * 1000)), table_cells=10_000, table_bytes=1 << 20) == "table_cells"
    )


def test_a_long_stream_comes_back_whole_from_disk(monkeypatch):
    monkeypatch.setattr("intershift.files.source.blocks._MOST_IN_MEMORY", 100)
    (entry,) = files.entries(b"start,end\n" + b"0,1\n" * 100_000, {"target": "edgeless"})
    assert len(entry.instance()) == 100_000


def test_gzip_that_states_too_large_a_size_is_not_unpacked_but_one_cut_short_says_so():
    starts = np.random.default_rng(1).integers(0, 10**9, 200_000)
    packed = gzip.compress(b"start,length\n" + b"".join(b"%d,1\n" % start for start in starts), 1)
    damaged = packed[:-8] + bytes(4) + packed[-4:]  # Unpacking it all would meet a wrong checksum.
    assert limit_hit(damaged, table_bytes=len(gzip.decompress(packed)) - 1) == "table_bytes"
    with pytest.raises(files.InvalidFile, match="cut short"):
        list(files.entries(packed[:-99] + b"\xff" * 4, {"target": "edgeless"}))


@pytest.mark.skipif(sys.platform != "linux", reason="macOS has no cap on the address space")
def test_under_a_cap_on_memory_a_third_of_it_is_the_limit(tmp_path):
    with (tmp_path / "vast.csv").open("wb") as file:
        file.write(b"start,end\n" + b"0,1\n" * 100_000)
        file.truncate(1000 << 20)
    command = ["sh", "-c", 'ulimit -v 2900000; exec "$@"', "sh", sys.executable, "-m", "intershift_cli"]
    result = subprocess.run([*command, "check", file.name], capture_output=True, text=True)
    assert (result.returncode, "does not fit in memory" in result.stderr) == (2, True)


@pytest.mark.skipif(sys.platform != "linux", reason="macOS has no cap on the address space")
def test_under_a_cap_on_memory_cues_are_counted_before_they_are_read(tmp_path):
    """The second line is faulty, so reading any cue would give another error."""
    cues = b"00:00:01,000 --> 00:00:02,000\nx\n\n" * 3_800_000
    (path := tmp_path / "vast.srt").write_bytes(b"00:00:01,000 --> 00:00:02,000\n1 -> 2\n" + cues)
    command = ["sh", "-c", 'ulimit -v 2900000; exec "$@"', "sh", sys.executable, "-m", "intershift_cli"]
    result = subprocess.run([*command, "check", path], capture_output=True, text=True)
    assert (result.returncode, "does not fit in memory" in result.stderr) == (2, True)


@pytest.mark.parametrize("seed", range(5))
def test_gzip_comes_back_whole_however_it_is_cut(seed):
    chance = np.random.default_rng(seed)
    sizes = [0, 1, BLOCK_BYTES, 2 * BLOCK_BYTES, *chance.integers(1, 3 * BLOCK_BYTES, 4)]
    parts = [chance.integers(48, chance.choice([49, 60]), size, np.uint8).tobytes() for size in sizes]
    packed = b"".join(gzip.compress(part, 1, mtime=0) for part in parts) + bytes(seed)
    cuts = sorted([*chance.integers(0, len(packed), 50), *range(0, 60, seed + 1), len(packed)])
    pieces = [packed[begin:end] for begin, end in pairwise(cuts)]
    assert b"".join(open_blocks(pieces, files.Limits())) == b"".join(parts)
