"""Refuse by name the formats that are not read but can be recognised, and say what to do instead."""

import re
from collections.abc import Iterable

from intershift.errors import InvalidFile, quote

_AS_CSV = "export the table from it as CSV"
_UNPACK = "unpack it and give the file inside, which may be gzipped"
_COPY = "copy its table into a spreadsheet, with one row for each booking, and save that as xlsx or CSV"
_AS_PARQUET = "write it as Parquet or CSV, or in Python give intershift.read the DataFrame"
_AS_SRT = "convert it to SRT or WebVTT with a subtitle editor"
_YAML = ("YAML", "convert it to JSON")
_FORMATS = {
    rb"%PDF-": ("a PDF", _COPY),
    rb"\{\\rtf": ("an RTF document", _COPY),
    rb"\s*(?:<\?xml[^>]*>\s*)?(?:<!--.{0,2000}?-->\s*)*(?i:<!doctype html|<html|<table|<meta|<head>)": (
        "a web page",
        f"if it is a page to sign in, download the file again; otherwise {_COPY}",
    ),
    rb"\s*<\?xml.{0,500}?urn:schemas-microsoft-com:office:spreadsheet": (
        "an XML spreadsheet of Excel 2003",
        "open it, and save it as xlsx",
    ),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP|II\*\0|MM\0\*": (
        "a picture",
        "it is not CSV, TSV, JSON or a workbook, so ask for the table that it shows",
    ),
    rb"SQLite format 3\0": ("an SQLite database", _AS_CSV),
    rb".{4}Standard (?:Jet|ACE) DB": ("an Access database", _AS_CSV),
    rb"ARROW1|FEA1": ("an Arrow or Feather file", _AS_PARQUET),
    rb"Obj\x01": ("an Avro file", _AS_PARQUET),
    rb"ORC[\0-\x08\n-\x1f].*\0": ("an ORC file", _AS_PARQUET),
    rb"\x89HDF\r\n": ("an HDF5 file", _AS_PARQUET),
    rb"\x93NUMPY": ("a NumPy file", "in Python, give intershift.read the array"),
    rb"\x80[\x04\x05]\x95": ("a Python pickle", _AS_PARQUET),
    rb"BZh[1-9]1AY&SY": ("compressed with bzip2", _UNPACK),
    rb"\xfd7zXZ\0": ("compressed with xz", _UNPACK),
    rb"\x28\xb5\x2f\xfd": ("compressed with Zstandard", _UNPACK),
    rb"7z\xbc\xaf\x27\x1c": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a\x07": ("a RAR archive", _UNPACK),
    rb".{257}ustar[\0 ]": ("a tar archive", _UNPACK),
    rb"!BDN": ("an Outlook data file", "save its calendar from Outlook as iCalendar or CSV"),
    rb"\s*(?i:BEGIN:VCARD)": ("a list of contacts (vCard)", "export the calendar instead, as iCalendar"),
    rb"MPX[,;]": ("a plan in MS Project's MPX", "export its tasks as xlsx or CSV"),
    rb"ERMHDR\t": ("a plan in Primavera's XER", "export its activities as xlsx"),
    rb'File type = "ooTextFile': ("a Praat TextGrid", "have Praat make a table of it, and save that as CSV"),
    rb"TITLE:[^\n]*\n\s*(?:FCM:|\d{3,6} +\w)": ("an edit decision list (EDL)", _AS_CSV),
    rb"\s*(?i:<SAMI>)": ("subtitles in SAMI", _AS_SRT),
    rb"Scenarist_SCC": ("subtitles in SCC", _AS_SRT),
    rb"\{\d+\}\{\d+\}": ("subtitles in MicroDVD", _AS_SRT),
    rb"\d+:\d\d:\d\d\.\d{3},\d+:\d\d:\d\d\.\d{3}\r?\n(?!\d+:\d\d:)[^\r\n]": ("subtitles in SBV", _AS_SRT),
    rb"(?:---\r?\n|%YAML )(?:#[^\n]*\n|\s)*(?:- )?[\w-]+:\s": _YAML,
    rb"(?:#[^\n]*\n|\s)*+(?:[\w-]+:[^\n]*\n\s*+){0,5}- [\w-]+: [^\n]*\n +[\w-]+: ": _YAML,
}
# What is in an archive that holds no workbook.
_ARCHIVES = {
    "stop_times.txt": (
        "a GTFS feed",
        "unpack it, and give stop_times.txt with --resources stop_id --link-column trip_id",
    ),
    "word/document.xml": ("a Word document", _COPY),
    "ppt/presentation.xml": ("a PowerPoint presentation", _COPY),
    "index/document.iwa": ("a document of Apple's Numbers or Pages", "export it as xlsx or CSV"),
}


def refuse_foreign(head: bytes) -> None:
    head = head[:4096].removeprefix(b"\xef\xbb\xbf")
    for opening, (name, way_round) in _FORMATS.items():
        if re.match(opening, head, re.DOTALL):
            raise _refusal(name, way_round)


def refuse_other_archive(members: Iterable[str]) -> None:
    """Let a zip file pass if it may be a workbook."""
    names = [name for name in members if not name.endswith("/") and not name.startswith("__MACOSX")]
    paths = [name.lower().replace("\\", "/") for name in names]
    if any(path.startswith("xl/") or path == "content.xml" for path in paths):
        return
    for mark, (name, way_round) in _ARCHIVES.items():
        if any(path == mark or path.endswith(f"/{mark}") for path in paths):
            raise _refusal(name, way_round)
    inside = ", ".join(map(quote, names[:3]))
    if len(names) > 3:
        inside += " and more"
    raise _refusal(f"a zip archive of {inside or 'nothing'}", _UNPACK)


def refuse_other_compound_file(content: bytes) -> None:
    """Microsoft's older formats share one container, in which each has a stream of its own name."""
    streams = {
        "WordDocument": ("a Word document", _COPY),
        "__substg1.0_": ("an Outlook item", "save it from Outlook as iCalendar"),
        "Props14": ("a plan of MS Project", "export its tasks as xlsx or CSV"),
        "EncryptedPackage": ("a workbook with a password", "save a copy without one"),
    }
    for stream, (name, way_round) in streams.items():
        if stream.encode("utf-16-le") in content:
            raise _refusal(name, way_round)


def _refusal(name: str, way_round: str) -> InvalidFile:
    return InvalidFile(f"the file is {name}, which Intershift does not read; {way_round}")
