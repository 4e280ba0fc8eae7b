"""Fit text into a width. Widths are estimates, since an SVG's viewer chooses the font."""

import unicodedata

_LONGEST = 600
_JOINERS = "\N{ZERO WIDTH NON-JOINER}\N{ZERO WIDTH JOINER}"  # Part of the spelling of Persian and of emoji.


def width_of(text: str, size: float) -> float:
    return size * sum(map(_ems, text))


def printable(text: object) -> str:
    """One line, without the control characters that would break an SVG or reverse what follows."""
    line = " ".join(str(text)[:_LONGEST].split())
    return "".join(
        letter if letter.isprintable() or letter in _JOINERS else "\N{REPLACEMENT CHARACTER}"
        for letter in line
    )


def shortened(text: str, size: float, room: float) -> str:
    if width_of(text, size) <= room:
        return text
    room -= width_of("…", size)
    for kept, letter in enumerate(text):
        if (room := room - size * _ems(letter)) < 0:
            return f"{text[:kept].rstrip()}…" if kept else ""
    return text


def wrapped(parts: list[str], joint: str, size: float, room: float) -> list[str]:
    """Lines that break only between parts."""
    lines = parts[:1]
    for part in parts[1:]:
        if width_of(longer := lines[-1] + joint + part, size) <= room:
            lines[-1] = longer
        else:
            lines.append(part)
    return [shortened(line, size, room) for line in lines]


def _ems(letter: str) -> float:
    if letter in "mwMW@%…" or unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    if letter in " fijlrtI.,:;'|!()-·":
        return 0.36
    return 0.72 if letter.isupper() else 0.63
