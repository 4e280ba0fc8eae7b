"""Find the cues in the text of subtitles, with the places of their times, so that those can be rewritten.

The text is never split into lines, of which a small compressed file can hold millions.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from intershift.errors import InvalidFile, quote
from intershift.files.source.limits import Limits
from intershift.times.durations import SECOND
from intershift.times.spelling import spell_stamp

_STAMPS = {
    "srt": r"\d\d?:\d\d?:\d\d?[.,]\d{1,3}",
    "vtt": r"(?:\d{1,4}:)?\d\d:\d\d\.\d{3}",
    "ass": r"-?(?:\d{1,4}:)?\d{1,4}:\d{1,4}(?:[.,]\d{1,6})?",
}
_TIMING = {
    name: re.compile(
        rf"[^\S\r\n]*+(?P<start>{stamp})[ \t]*+-->[ \t]*+(?P<end>{stamp})(?!\d)(?P<rest>[^\r\n]*+)"
    )
    for name, stamp in _STAMPS.items()
}
_TIMING["ass"] = re.compile(
    rf"[ \t]*+(?P<kind>Dialogue|Comment):(?P<layer>[^,\r\n]*+), *(?P<start>{_STAMPS['ass']}) *, *"
    rf"(?P<end>{_STAMPS['ass']}) *,(?P<style>[^,\r\n]*+),(?P<actor>[^,\r\n]*+),(?:[^,\r\n]*+,){{4}}"
    r"(?P<rest>[^\r\n]*+)"
)
_EXAMPLES = {
    "srt": "00:00:01,000 --> 00:00:03,500",
    "vtt": "00:00:01.000 --> 00:00:03.500",
    "ass": "Dialogue: 0,0:00:01.00,0:00:03.50,Default,,0,0,0,,Text",
}
_SIGN_OF_A_CUE = {"srt": re.compile("->"), "vtt": re.compile("->"), "ass": re.compile("Dialogue:|Comment:")}
_MEANT_AS_TIMING = re.compile(r"\s*-?[\d:.,]+\s*-+>|.*-->\s*\d+:\d")
_MEANT_AS_DIALOGUE = re.compile(r"\s*Dialogue:")
_LINE = re.compile(r"[^\r\n]*+")
LINE_BREAK = re.compile(r"\r{0,2}\n|\r")
_EMPTY_LINE = re.compile(r"(?>\r{0,2}\n|\r)[ \t]*+(?>\r{0,2}\n|\r)")
_NEXT_NUMBER = re.compile(r"[\r\n][ \t\ufeff]*+\d++\s*+\Z")
_INNER_STAMP = re.compile(rf"(?<=<){_STAMPS['vtt']}(?=>)")
# The times of a cue stand within so many characters of the beginning of their line.
_LONGEST_HEAD = 200
_LONGEST_CUE = 100_000
_MOST_STRAYS = 100_000


@dataclass(slots=True)
class Cue:
    timing: re.Match[str]
    """The line of its times, with the groups `start`, `end` and the `rest`."""
    begin: int
    """Where its words begin in the text, and below where they end."""
    end: int

    @property
    def words(self) -> str:
        """With their tags, and with a line feed between their lines."""
        lines = LINE_BREAK.split(self.timing.string[self.begin : self.end])
        return "\n".join(filter(None, map(str.strip, lines)))


def cues_in(text: str, format: str, limits: Limits) -> Iterator[Cue]:
    timings = _timings(text, format, limits)
    following = next(timings, None)
    while (timing := following) is not None:
        following = next(timings, None)
        if format == "ass":
            yield Cue(timing, *timing.span("rest"))
            continue
        begin, end = timing.end(), len(text) if following is None else following.start()
        if format == "vtt":  # Notes and the next cue's name follow an empty line.
            empty = _EMPTY_LINE.search(text, begin, min(end, begin + _LONGEST_CUE))
            end = end if empty is None else empty.start()
        if end - begin > _LONGEST_CUE:
            cause = f"a cue has more than the limit of {_LONGEST_CUE:,} characters; correct the file"
            raise limits.exceeded("table_cells", _line_of(text, begin), cause=cause)
        if format == "srt" and following is not None and (number := _NEXT_NUMBER.search(text, begin, end)):
            end = number.start()
        yield Cue(timing, begin, end)


def whole_span(cue: Cue, after: int, format: str) -> tuple[int, int]:
    """Of a cue of SRT or WebVTT with its number or name. The cue before it ends at `after`."""
    text = cue.timing.string
    if format == "srt":
        return after, cue.end
    breaks = [empty.start() for empty in _EMPTY_LINE.finditer(text, after, cue.timing.start())]
    return max(breaks, default=cue.timing.start()), cue.end


def read_stamp(stamp: str) -> int:
    """The microseconds of a time such as 00:01:02,500 or 01:02.5."""
    clock, _, fraction = stamp.lstrip("-").replace(",", ".").partition(".")
    seconds = 0
    for part in clock.split(":"):
        seconds = 60 * seconds + int(part)
    micros = seconds * SECOND + int(fraction.ljust(6, "0"))
    return -micros if stamp.startswith("-") else micros


def with_inner_times_moved(words: str, shift: int) -> str:
    """A cue of WebVTT may say when each word is spoken, counting from the beginning of the film."""
    return _INNER_STAMP.sub(lambda old: spell_stamp(old[0], max(0, read_stamp(old[0]) + shift), 3), words)


def _timings(text: str, format: str, limits: Limits) -> Iterator[re.Match[str]]:
    meant, done = _MEANT_AS_DIALOGUE if format == "ass" else _MEANT_AS_TIMING, 0
    strays = count()
    while sign := _SIGN_OF_A_CUE[format].search(text, done):
        low = max(0, sign.start() - _LONGEST_HEAD)
        begin = 1 + max(text.rfind(mark, low, sign.start()) for mark in "\r\n\ufeff")
        line = _LINE.match(text, sign.start())
        done = len(text) if line is None else line.end()
        is_near = bool(begin or not low)
        if is_near and (timing := _TIMING[format].match(text, begin)):
            yield timing
        elif next(strays) > _MOST_STRAYS:
            cause = f"more than the limit of {_MOST_STRAYS:,} lines look like cues, but have no times"
            raise limits.exceeded("table_cells", cause=f"{cause}; correct the file")
        elif is_near and meant.match(head := text[begin : min(done, begin + _LONGEST_HEAD)]):
            cause = f"{quote(head.strip())} is not like {_EXAMPLES[format]}; correct it"
            raise InvalidFile(cause, place=f"line {_line_of(text, begin)}")


def _line_of(text: str, offset: int) -> int:
    return 1 + (text.count("\n", 0, offset) or text.count("\r", 0, offset))
