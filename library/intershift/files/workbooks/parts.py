"""Find the sheets in an xlsx archive, and the cells in a sheet's XML."""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import reduce
from urllib.parse import unquote

BOOK = "xl/workbook.xml"
_ROW_OR_CELL = re.compile(
    rb"<(?:\w++:)?row\b(?P<row>[^<>]*+)>|<(?P<prefix>\w++:)?c(?P<attributes>(?:\s[^<>]*?)?)"
    rb"(?:/>|>(?P<content>(?:[^<]++|<(?!/?(?:\w++:)?c[\s>/]))*+)</(?:\w++:)?c>)"
)
#: The parts of a cell.
FORMULA = re.compile(rb"<(?:\w+:)?f(?P<attributes>\s[^<>]*?)?(?:/>|>(?P<text>[^<]*))")
VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^<>]*)?>(?P<text>[^<]*)</(?:\w+:)?v>")
TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_PLACE = re.compile(rb"""\sr=["']([A-Z]{0,3})(\d{1,9})["']""")


def member_named(archive: zipfile.ZipFile, name: str) -> str | None:
    """The archive's own spelling of a part's name, in which case and the kind of slash do not count."""
    spellings = {each.replace("\\", "/").lower(): each for each in archive.namelist()}
    return spellings.get(name.lower()) or spellings.get(unquote(name).lower())


def sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """The member of the archive that holds each sheet, by the sheet's name."""
    from xml.etree import ElementTree  # Most workbooks are read without it.

    book, relations = (
        ElementTree.fromstring(archive.read(member_named(archive, name) or name))
        for name in (BOOK, "xl/_rels/workbook.xml.rels")
    )
    targets = {each.get("Id"): each.attrib["Target"] for each in relations}
    parts = {}
    for sheet in book.iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        path = posixpath.normpath(posixpath.join("/xl", targets.get(link, ""))).lstrip("/")
        if member := member_named(archive, path):
            parts[sheet.get("name", "")] = member
    return parts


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
            column = column_number(place[1].decode())
        else:
            column += 1
        yield row, column, match


def column_number(letters: str) -> int:
    """From 0 for A."""
    return reduce(lambda number, letter: 26 * number + ord(letter) - ord("@"), letters, 0) - 1


def cell_name(row: int, column: int) -> str:
    letters, rest = "", column + 1
    while rest > 0:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"
