"""Tell the words of a cue from its tags, in each format, and write them in another."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

_TAG = {
    "srt": re.compile(r"(</?(?:[bius]|font(?:\s[^<>]*+)?)>|\{\\[^{}]*+\})", re.IGNORECASE),
    "vtt": re.compile(r"(<[^<>]*+>)"),
    "ass": re.compile(r"(\{[^{}]*+\})"),
}
# Bold, italics and underlining are all that every format has.
_COMMON_TAG = re.compile(r"<(/?[biu])(?:\.[^<>]*)?>", re.IGNORECASE)
_ASS_SWITCH = re.compile(r"\\([biup])(\d{1,3})|\\(r)")
_ASS_BREAKS = {"\\N": "\n", "\\n": "\n", "\\h": "\N{NO-BREAK SPACE}"}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f\x7f]")
# SRT has no way to escape anything. An invisible character keeps these from being read as tags or times.
_TAKEN_FOR_MARKUP = re.compile(r"<(?=/?[A-Za-z][^<>]*+>)|\{(?=\\)|(?<=\d )-(?=-> *\d)|(?<=\d)-(?=-> *\d)")


class Piece(NamedTuple):
    text: str
    is_tag: bool = False


def pieces_of(words: str, format: str) -> Iterator[Piece]:
    """Plain text and tags in turn. A tag that every format has is spelled as in SRT. A table has no tags."""
    if format == "ass":
        yield from _pieces_of_ass(words)
        return
    parts = _TAG[format].split(words) if format in _TAG else [words]
    for position, part in enumerate(parts):
        if position % 2:
            common = _COMMON_TAG.fullmatch(part)
            yield Piece(f"<{common[1].lower()}>" if common else part, True)
        else:
            yield Piece(html.unescape(part) if format == "vtt" else part)


def plain_text(words: str, format: str) -> str:
    return " ".join("".join(piece.text for piece in pieces_of(words, format) if not piece.is_tag).split())


def translated(words: str, source: str, format: str, losses: set[str]) -> str:
    """The words of a cue for SRT or WebVTT. What those cannot hold is added to `losses`."""
    parts = []
    for piece in pieces_of(words, source):
        if not piece.is_tag:
            parts.append(_escaped(_CONTROL.sub("", piece.text), format, losses))
        elif _COMMON_TAG.fullmatch(piece.text):
            parts.append(piece.text)
        else:
            losses.add("tags other than bold, italics and underlining are left out")
    lines = [line.strip() for line in "".join(parts).strip().splitlines()]
    if not all(lines):
        losses.add("empty lines in a cue are left out, since they would end it")
    return "\n".join(filter(None, lines))


def _escaped(text: str, format: str, losses: set[str]) -> str:
    if format == "vtt":
        return html.escape(text, quote=False)
    escaped, count = _TAKEN_FOR_MARKUP.subn("\\g<0>\N{WORD JOINER}", text)
    if count:
        losses.add(
            "text that looks like a tag or like times gets an invisible character, so that it is shown"
        )
    return escaped


def _pieces_of_ass(words: str) -> Iterator[Piece]:
    """ASS switches a style on and off, where the others wrap the text in it. A drawing counts as a tag."""
    switched: dict[str, bool] = {}
    for position, part in enumerate(_TAG["ass"].split(words)):
        if position % 2:
            for name, value, reset in _ASS_SWITCH.findall(part):
                switched = {} if reset else switched | {name: int(value) > 0}
            if _ASS_SWITCH.sub("", part) != "{}":
                yield Piece(part, True)
        elif part and switched.get("p"):
            yield Piece("{drawing}", True)
        elif part:
            styles = [name for name in "ibu" if switched.get(name)]
            yield from (Piece(f"<{name}>", True) for name in styles)
            yield Piece(re.sub(r"\\[Nnh]", lambda match: _ASS_BREAKS[match[0]], part))
            yield from (Piece(f"</{name}>", True) for name in reversed(styles))
