"""Build files and read them the way the command line and the service do."""

import csv
import io
from datetime import date, datetime, time, timedelta
from pathlib import Path

import msgspec
import pytest
import xlsxwriter

import intershift
from intershift import files

CASES = Path(__file__).parents[1] / "cases" / "files"
_CELL_FORMATS = {datetime: "dd/mm/yyyy hh:mm", date: "dd/mm/yyyy", time: "h:mm", timedelta: "[h]:mm"}


def case(name):
    return (CASES / name).read_bytes()


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return [entry.instance() for entry in files.entries(content, {"target": "edgeless", **options})]


def report(content, **options):
    found = files.Report()
    content = content.encode() if isinstance(content, str) else content
    list(files.entries(content, {"target": "edgeless", **options}, report=found))
    return found


def cost(content, **options):
    return sum(intershift.solve(instance).cost for instance in read(content, **options))


def rewritten(content, **options):
    """The file given back, as text if it was that. Reading it again must leave nothing to do."""
    original = content.encode() if isinstance(content, str) else content
    new = b"".join(files.rewrite(original, {"target": "edgeless", **options}, results(original, **options)))
    assert intershift.check(new, **options).met
    return new.decode() if isinstance(content, str) else new


def rewritten_with_warnings(content, **options):
    original, warnings = content.encode() if isinstance(content, str) else content, []
    solved = results(original, **options)
    new = b"".join(files.rewrite(original, {"target": "edgeless", **options}, solved, warn=warnings.append))
    return new.decode() if isinstance(content, str) else new, warnings


def suggestions(content, **options):
    return [each["options"] for each in report(content, **options).to_dict()["suggestions"]]


def clash_count(content, **options):
    return intershift.check(content.encode() if isinstance(content, str) else content, **options).clash_count


def documents(content, **options):
    """The instances' documents, without the source rows in which two spellings of a table differ."""
    found = [instance.to_dict() for instance in read(content, **options)]
    return [{key: value for key, value in document.items() if key != "table"} for document in found]


def intervals(content, **options):
    (document,) = documents(content, **options)
    return document["intervals"]


def refusal(content, **options):
    with pytest.raises(intershift.InvalidInstance) as caught:
        read(content, **options)
    return str(caught.value)


def results(content, **options):
    """Solve each entry from its JSON and keep only JSON, as the service does."""
    content = content.encode() if isinstance(content, str) else content
    for entry in files.entries(content, {"target": "edgeless", **options}):
        try:
            solution = intershift.solve(files.load(entry.data))
        except intershift.InvalidInstance as error:
            yield files.Result(entry.data, error=str(error), name=entry.name)
        else:
            yield files.Result(entry.data, msgspec.json.encode(solution.to_dict()))


def answer(content, format="csv", **options):
    return b"".join(files.stream(results(content, **options), format))


def answer_columns(content, **options):
    """The CSV answer, by header."""
    text = answer(content, **options).decode("utf-8-sig")
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=";" if ";" in text.split("\n")[0] else ",")
    return {name: list(cells) for name, *cells in zip(*rows, strict=True)}


def workbook(rows, **more_sheets):
    """An xlsx file whose first sheet holds `rows`."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "strings_to_formulas": False}) as book:
        formats = {kind: book.add_format({"num_format": text}) for kind, text in _CELL_FORMATS.items()}
        for name, cells in {"First": rows, **more_sheets}.items():
            sheet = book.add_worksheet(name)
            for row, values in enumerate(cells):
                for column, value in enumerate(values):
                    sheet.write(row, column, value, formats.get(type(value)))
    return file.getvalue()
