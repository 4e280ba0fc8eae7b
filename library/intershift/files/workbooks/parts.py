"""Find the sheets in an xlsx archive, and the cells in a sheet's XML."""

import re
import zipfile
from collections.abc import Iterator
from functools import reduce
from xml.etree import ElementTree

_ROW_OR_CELL = re.compile(
    rb"<(?:\w++:)?row\b(?P<row>[^<>]*+)>|<(?P<prefix>\w++:)?c(?P<attributes>(?:\s[^<>]*?)?)"
    rb"(?:/>|>(?P<content>(?:[^<]++|<(?!/?(?:\w++:)?c[\s>/]))*+)</(?:\w++:)?c>)"
)
_PLACE = re.compile(rb"""\sr=["']([A-Z]{0,3})(\d{1,9})["']""")


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of the archive that holds each sheet, by the sheet's name."""
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    links = {s.get("name", ""): value for s in sheets for key, value in s.items() if key.endswith("}id")}
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {each.get("Id"): each.attrib["Target"] for each in relations}
    paths = {name: targets[link] for name, link in links.items()}
    return {name: path[1:] if path.startswith("/") else f"xl/{path}" for name, path in paths.items()}


def cells_in(xml: bytes) -> Iterator[tuple[int, int, re.Match[bytes]]]:
    """The row from 1, the column from 0, and the element. One that gives no place follows the last."""
    row, column = 0, -1
    for match in _ROW_OR_CELL.finditer(xml):
        if match["row"] is not None:
            place = _PLACE.search(match["row"])
            row, column = int(place[2]) if place else row + 1, -1
            continue
        if place := _PLACE.search(match["attributes"]):
            row = int(place[2])
            column = reduce(lambda number, letter: 26 * number + letter - ord("@"), place[1], 0) - 1
        else:
            column += 1
        yield row, column, match


def cell_name(row: int, column: int) -> str:
    letters, rest = "", column + 1
    while rest > 0:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"
