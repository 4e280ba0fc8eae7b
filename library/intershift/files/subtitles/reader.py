"""Subtitles as a table: a row for each cue, in the order in which they appear on the screen."""

import re

import numpy as np
import pysubs2

from intershift.errors import InvalidFile, quote
from intershift.files.source.limits import Cancel, Limits, poll
from intershift.model.reading_options import ReadingOptions
from intershift.model.source_rows import Sheet, Style, object_array
from intershift.tables.account import Account
from intershift.tables.sheets import given_columns
from intershift.times.iso import clock_text

STAMP = re.compile(r"-?(?:\d+:)?\d+:\d+(?:[.,]\d+)?")
_LINE = re.compile(r"[^\r\n]*+(?:\r{0,2}\n|\r)|[^\r\n]+")
_STAMPS = {"srt": r"\d\d?:\d\d?:\d\d?[.,]\d{1,3}", "vtt": r"(?:\d{1,4}:)?\d\d:\d\d\.\d{3}"}
_TIMING = {
    **{name: re.compile(rf"\s*{stamp}\s*-->\s*{stamp}(?!\d)") for name, stamp in _STAMPS.items()},
    "ass": re.compile(rf"\s*(?:Dialogue|Comment):[^,]*(?:, *{STAMP.pattern} *){{2}},(?:[^,]*,){{6}}"),
}
_EXAMPLES = {
    "srt": "00:00:01,000 --> 00:00:03,500",
    "vtt": "00:00:01.000 --> 00:00:03.500",
    "ass": "Dialogue: 0,0:00:01.00,0:00:03.50,Default,,0,0,0,,Text",
}
_MEANT_AS_TIMING = re.compile(r"\s*-?[\d:.,]+\s*-+>|.*-->\s*\d+:\d")
# Stands in for a colon, since the parser takes any line with two times in it for the next cue's.
_COLON = "\uf8ff"
_CUES_AT_ONCE = 5000
_LONGEST_LABEL = 500
_HIDDEN = ("earliest", "markup")


def read_subtitles(
    text: str, options: ReadingOptions, limits: Limits, cancelled: Cancel, account: Account
) -> Sheet:
    format = account.format or "srt"
    lines = lines_of(text)
    timings = timing_lines(lines, format)
    if len(timings) * len(_HIDDEN) > limits.table_cells:
        raise limits.exceeded("table_cells")
    cues: list[pysubs2.SSAEvent] = []
    for begin in range(0, len(timings), _CUES_AT_ONCE):
        poll(cancelled)
        *some, end = [*timings[begin : begin + _CUES_AT_ONCE + 1], len(lines)][: _CUES_AT_ONCE + 1]
        cues += _parse(_for_the_parser(lines, some, format, end), format)
    if len(cues) != len(timings):
        raise InvalidFile("the subtitles cannot be read: some cue has no start and end of its own")
    order = sorted(range(len(cues)), key=lambda number: cues[number].start)
    rows = [_row(number + 1, cues[number], format) for number in order]
    header = ["ID", "Start", "End", *["Layer", "Style", "Actor"] * (format == "ass"), "Text", *_HIDDEN]
    columns = [object_array([row[name] for row in rows]) for name in header]
    style = Style(typed=True, source=format, hidden=len(_HIDDEN))
    sheet = given_columns(header, list(columns), np.array(order, np.int64) + 1, style, options)
    sheet.idle = {"comment": [number + 1 for number in order if cues[number].is_comment]}
    styles = list(dict.fromkeys(cue.style for cue in cues if not cue.is_comment))
    chosen = options.group_by, options.where, options.where_not, options.resources, options.ignore_columns
    if len(styles) > 1 and not any(chosen):
        account.advise(
            f"cues of the styles {quote(styles[0])} and {quote(styles[1])} are kept apart, though they "
            "may be meant to show at once; to solve each style by itself, give",
            group_by="Style",
        )
    return sheet


def lines_of(text: str) -> list[str]:
    return _LINE.findall(text)


def timing_lines(lines: list[str], format: str) -> list[int]:
    """For each cue, which line holds its times."""
    found = []
    for index, line in enumerate(lines):
        if _TIMING[format].match(line.removeprefix("\ufeff")):
            found.append(index)
        elif line.lstrip().startswith("Dialogue:") if format == "ass" else _MEANT_AS_TIMING.match(line[:200]):
            cause = f"{quote(line.strip())} is not like {_EXAMPLES[format]}; correct it"
            raise InvalidFile(cause, place=f"line {index + 1}")
    return found


def _parse(text: str, format: str) -> list[pysubs2.SSAEvent]:
    try:
        return pysubs2.SSAFile.from_string(text, format_=format, keep_html_tags=True).events
    except (ValueError, RuntimeWarning) as error:
        raise InvalidFile(f"the subtitles cannot be read ({str(error)[:200]}); correct that line") from None


def _for_the_parser(lines: list[str], timings: list[int], format: str, end: int) -> str:
    if format == "ass":
        return "\n".join(["[Events]", *(lines[index].strip() for index in timings)])
    kept = []
    for index, following in zip(timings, [*timings[1:], end], strict=True):
        said = "\n".join(line.rstrip("\r\n") for line in lines[index + 1 : following]).replace(":", _COLON)
        if format == "vtt":  # Notes and the next cue's name follow an empty line.
            said = f"\n{said}".partition("\n\n")[0]
        elif following < len(lines):
            said = re.sub(r"(?:^|\n)[ \t]*+\d++\s*+$", "", said)
        said = "\n".join(filter(None, map(str.strip, said.split("\n"))))
        # The parser takes a last line of digits for the next cue's number.
        kept.append(f"{' --> '.join(STAMP.findall(lines[index])[:2])}\n{said}{_COLON}\n\n")
    return "".join(kept)


def _row(number: int, cue: pysubs2.SSAEvent, format: str) -> dict[str, object]:
    if format != "ass":
        cue.text = cue.text.removesuffix(_COLON).replace(_COLON, ":")
    return {
        "ID": number,
        "Start": clock_text(1000 * cue.start, with_seconds=True),
        "End": clock_text(1000 * cue.end, with_seconds=True),
        "Layer": cue.layer,
        "Style": cue.style,
        "Actor": cue.name,
        "Text": " ".join(
            re.sub(r"<[^<>]*>", "", pysubs2.SSAEvent(text=cue.text[:_LONGEST_LABEL]).plaintext).split()
        ),
        "earliest": "00:00",
        "markup": cue.text,
    }
