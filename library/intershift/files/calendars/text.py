"""Find the parts of a calendar in its text, which is kept so that it can be given back as it was."""

import re

LINE_START = r"(?<![^\r\n\ufeff])"
NEWLINE = r"(?:\r{0,2}\n|\r)"


def block(name: str) -> re.Pattern[str]:
    """A pattern for a component, from its BEGIN to its END."""
    return re.compile(
        rf"{LINE_START}BEGIN:{name}[ \t]*[\r\n].*?(?:[\r\n]END:{name}[ \t]*(?:{NEWLINE}|\Z)|\Z)",
        re.IGNORECASE | re.DOTALL,
    )


def line(names: str) -> re.Pattern[str]:
    """A pattern for a property, with the lines that continue it."""
    return re.compile(rf"{LINE_START}(?:{names})[;:][^\r\n]*(?:{NEWLINE}[ \t][^\r\n]*)*", re.IGNORECASE)


EVENT, ZONE = block("VEVENT"), block("VTIMEZONE")
TZID = re.compile(r';TZID=("[^"\r\n]*"|[^;:\r\n]*)', re.IGNORECASE)
_NAMING = line("X-WR-TIMEZONE|X-WR-CALNAME")
_LONGEST_LINE = 75
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f]")
_FOLD = re.compile(rf"{NEWLINE}[ \t]")


def unfolded(text: str) -> str:
    return _FOLD.sub("", text)


def surround_of(text: str) -> str:
    """What the events need in another file: the calendar's name and its zones."""
    return "".join([*(f"{each}\r\n" for each in _NAMING.findall(EVENT.sub("", text))), *ZONE.findall(text)])


def text_line(name: str, text: str) -> str:
    """Escape and fold a property by RFC 5545, sections 3.1 and 3.3.11.

    icalendar is not used, since it would make a line break of the backslash and N in a Windows path.
    """
    text = "\\n".join(re.sub(r"[\\;,]", r"\\\g<0>", line) for line in text.splitlines())
    if name == "RESOURCES":  # It is a list, with commas between its items.
        text = text.replace("\\; ", ",")
    lines, size = [""], 0
    for piece in re.findall(r"\\.|.", f"{name}:{_CONTROL.sub('', text)}"):
        size += len(piece.encode(errors="replace"))
        if size > _LONGEST_LINE:
            lines.append(" ")
            size = 1 + len(piece.encode(errors="replace"))
        lines[-1] += piece
    return "\n".join(lines)
