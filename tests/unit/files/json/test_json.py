import gzip
import io
import itertools
import json
import random
import tracemalloc

import pytest

from intershift import InvalidInstance, files
from intershift.files import InvalidFile, LimitExceeded, Limits
from intershift.files.json.splitting import nests_deeper, split_array, split_documents, split_lines
from tests.support.tables import documents, refusal

ONE = {"name": 'café "[{\\', "target": "edgeless", "intervals": {"start": [0, 1], "end": [2, 3]}}
TWO = {"name": "b", "target": "complete", "intervals": {"start": [5], "end": [6], "id": ["]}"]}}
LINE = b'{"intervals":[[0,2],[1,3]]}'
LINES = f"{json.dumps(ONE, ensure_ascii=False)}\n{json.dumps(TWO)}\n"
FORMS = {
    "lines": LINES.encode(),
    "no last newline": LINES.strip().encode(),
    "blank lines": ("\n \n" + LINES.replace("\n", "\n\n")).encode(),
    "crlf": LINES.replace("\n", "\r\n").encode(),
    "cr": LINES.replace("\n", "\r").encode(),
    "array": json.dumps([ONE, TWO]).encode(),
    "indented array": json.dumps([ONE, TWO], indent=2).encode(),
    "array, an item a line": f"[\n{json.dumps(ONE)},\n{json.dumps(TWO)}\n]".encode(),
    "array, closed on its last item": f"[{json.dumps(ONE)},\n{json.dumps(TWO)}]".encode(),
    "indented documents": (json.dumps(ONE, indent=1) + "\n" + json.dumps(TWO, indent=1)).encode(),
    "gzip": gzip.compress(LINES.encode()),
    "gzip in members": b"".join(gzip.compress(line.encode()) for line in LINES.splitlines(keepends=True)),
    "gzip twice": gzip.compress(gzip.compress(LINES.encode())),
    **{name: LINES.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
}


def listed(content, options=None, **settings):
    return list(files.entries(content, {"target": "edgeless", **(options or {})}, **settings))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("hint", [None, "application/x-ndjson"])
def test_every_form_gives_the_same_instances(form, hint):
    entries = listed(FORMS[form], hint=hint)
    assert [entry.name for entry in entries] == [ONE["name"], "b"]
    assert [files.load(entry.data).to_dict() for entry in entries] == [ONE, TWO]
    assert not any(b"\n" in entry.data for entry in entries)


@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_blocks_may_end_anywhere(size):
    def cut(content):
        return (content[offset : offset + size] for offset in range(0, len(content), size))

    for split, form, lines in [
        (split_lines, "crlf", [1, 2]),
        (split_lines, "blank lines", [3, 5]),
        (split_array, "array, an item a line", [2, 3]),
        (split_documents, "indented documents", [1, 15]),
    ]:
        pieces = [(line, json.loads(text)) for line, text in split(cut(FORMS[form]), Limits())]
        assert pieces == list(zip(lines, [ONE, TWO], strict=True))
    assert documents(cut(FORMS["gzip in members"])) == documents(cut(FORMS["utf-16"])) == [ONE, TWO]


def test_a_path_a_file_and_chunks_are_read_alike(tmp_path):
    path = tmp_path / "no extension"
    path.write_text(LINES, encoding="utf-8")
    with path.open(encoding="utf-8") as text, path.open("rb") as binary:
        for source in (
            path,
            str(path),
            text,
            io.StringIO(LINES),
            binary,
            iter(LINES.encode().partition(b":")),
        ):
            assert [instance.to_dict() for instance in files.read(source)] == [ONE, TWO]


@pytest.mark.parametrize(
    "text",
    [
        '{"target": "edgeless",\n "intervals": [[0, 2], [1, 3]]}',
        '{"intervals": [\n{"start": 0, "end": 2},\n{"start": 1, "end": 3}\n]}',
        '{"intervals":\n{"start": [0, 1], "end": [2, 3]}\n}',
        "[[0, 2], [1, 3]]",
        '[{"start": 0, "end": 2}, {"start": 1, "length": 2}]',
    ],
)
def test_one_instance_may_span_lines_or_be_just_its_intervals(text):
    assert documents(text) == [{"target": "edgeless", "intervals": ONE["intervals"]}]


def test_defaults_go_into_the_data_but_do_not_override():
    content = b'{"intervals":[],"gap":1,"direction":null}\n{"intervals":[["09:00","10:00"]]}'
    first, second = listed(content, {"gap": "10min", "direction": "left", "k": None, "group_by": "unused"})
    assert json.loads(first.data) == {"intervals": [], "gap": 1, "direction": "left", "target": "edgeless"}
    assert files.load(second.data).options.gap == 600


@pytest.mark.parametrize("position", [0, 1, 2])
@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (b'{"intervals":[[0,', "not valid JSON: Expecting value at column 18"),
        (b"{", "not valid JSON"),
        (b"hello", "not valid JSON"),
        (b"[1, 2]", "an instance must be an object, not [1, 2]"),
        (b"null", "an instance must be an object, not None"),
        (b'{"intervals":[[0,NaN]]}', "intervals[0].end: must be finite, not nan"),
        (b'{"intervals":[[0,1e999]]}', "intervals[0].end: must be finite, not inf"),
        (b'{"intervals":[[3,1]]}', "intervals[0].end: 1 is before its start, 3"),
        (b'{"name":"\\ud800","intervals":[]}', "not valid JSON"),
        (b'{"name":"\x81","intervals":[]}', "the text is neither UTF-8 nor Windows-1252"),
    ],
)
def test_a_bad_line_fails_alone_with_its_number(bad, cause, position):
    lines = [LINE, LINE]
    lines.insert(position, bad)
    entries = listed(b"\n".join(lines), hint="batch.jsonl")
    with pytest.raises(InvalidInstance) as caught:
        entries.pop(position).instance()
    assert str(caught.value).startswith(f"line {position + 1}: {cause}")
    assert [len(entry.instance()) for entry in entries] == [2, 2]


def test_a_failed_entry_fails_the_same_way_from_its_data():
    entry = listed(LINE + b"\n\n{oops")[1]
    assert (entry.line, entry.place) == (3, "line 3")
    with pytest.raises(InvalidInstance) as caught:
        files.load(entry.data)
    assert str(caught.value) == entry.error


def test_a_bad_item_of_an_array_fails_alone():
    entries = listed(b'[7, %s, "a,]", null, {"intervals":[[0,]]}, %s, true]' % (LINE, LINE))
    assert [entry.error and entry.error[:6] for entry in entries] == [
        *("item 1", None, "item 3", "item 4", "item 5", None, "item 7")
    ]


def test_a_comment_above_json_is_not_taken_for_a_table():
    assert refusal("// exported\n" + json.dumps(ONE, indent=2)).startswith("line 1: not valid JSON")


def test_a_fault_in_a_long_document_is_given_its_line():
    assert refusal('\n{\n "gap": 1,\n "intervals": [[0 1]]\n}') == (
        "line 4: not valid JSON: Expecting ',' delimiter at column 19"
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "nothing to read"),
        (b" \r\n", "nothing to read"),
        (b"[ ]", "nothing to read"),
        (b"[%s,%s" % (LINE, LINE), "cut short"),
        (b"[%s,%s" % (LINE, LINE[:-4]), "cut short"),
        (b"[%s %s]" % (LINE, LINE), "one comma between"),
        (b"[%s,]" % LINE, "one comma between"),
        (b"[%s] and more" % LINE, "text follows"),
        (gzip.compress(LINE)[:-3], "gzip data is cut short"),
        (gzip.compress(LINE)[:-8] + b"12345678", "gzip data is damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not CSV, TSV, JSON or a workbook"),
    ],
)
def test_a_broken_file_is_refused_as_a_whole(content, cause):
    with pytest.raises(InvalidFile, match=cause):
        listed(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InvalidFile, match=r"cannot read .*gone\.csv: No such file"):
        listed(tmp_path / "gone.csv")


@pytest.mark.parametrize(
    ("opening", "endless", "limit"),
    [
        (b"", LINE + b" " * 500 + b"\n", "total_bytes"),
        (LINE, b"\n", "total_bytes"),
        (LINE + b'\n{"name":"', b"a", "line_bytes"),
        (b'[{"name":"', b"a", "line_bytes"),
        (b'{\n"name":"', b"a\n", "line_bytes"),
        (b"start,end\n", b"1,2\n", "table_bytes"),
        (b"PK\x03\x04", b"a", "table_bytes"),
        (b"", b"[", "nesting"),
        (LINE + b"\n", b'{"a":' * 5000 + b"\n", "nesting"),
        (LINE + b"\n", b'{"a":' * 33 + b"1" + b"}" * 33 + b"\n", "nesting"),
    ],
    ids=lambda value: repr(value[:12]),
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_endless_input_ends_at_its_limit(opening, endless, limit, pack):
    source = itertools.chain([pack(opening)], itertools.repeat(pack(endless * (50_000 // len(endless)))))
    with pytest.raises(LimitExceeded) as caught:
        listed(source, limits=Limits(total_bytes=2_000_000, line_bytes=500_000, table_bytes=500_000))
    assert caught.value.limit == limit


def test_nesting_is_counted_exactly():
    def value(depth):
        plain = chance.choice([1, "[{", '"]', "\\", ""])
        if not depth:
            return plain
        items = [value(depth - 1), value(chance.randrange(depth)), plain]
        chance.shuffle(items)
        return items if chance.random() < 0.5 else dict(zip(("[", "}", '\\"'), items, strict=True))

    chance = random.Random(3)
    for depth in [*range(1, 9)] * 10:
        text = json.dumps(value(depth)).encode()
        assert (nests_deeper(text, depth - 1), nests_deeper(text, depth)) == (True, False)


@pytest.mark.parametrize(("opening", "joint", "closing"), [(b"", b"\n", b""), (b"[", b",", b"]")])
def test_memory_does_not_grow_with_the_upload(opening, joint, closing):
    line = b'{"name":"%s","intervals":[]}' % (b"a" * 20_000)
    body = gzip.compress(opening + joint.join([line] * 1000) + closing, 1)
    entries = files.entries(body)
    tracemalloc.start()
    count = sum(1 for _ in entries)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert count == 1000
    assert peak < 5_000_000


def test_single_takes_exactly_one_object():
    assert files.single(json.dumps(ONE, indent=1).encode("utf-16")).instance().to_dict() == ONE
    with pytest.raises(InvalidInstance, match=r"^k: missing"):
        files.single(LINE, {"target": "k-clique"}).instance()
    for content in (b"", b"[]", LINE + b"\n" + LINE):
        with pytest.raises(InvalidFile):
            files.single(content)
    with pytest.raises(LimitExceeded):
        files.single(LINE, limits=Limits(nesting=2))


def test_a_column_among_the_keys_of_an_instance_is_sent_to_its_place():
    assert refusal('{"start": [0], "end": [1]}').endswith(
        "unknown key 'start'; it belongs inside 'intervals'"
    )
