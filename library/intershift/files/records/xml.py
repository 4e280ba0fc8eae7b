"""XML as the objects and lists that JSON has, so that its records are found in the same way.

An element is an object of its attributes and children, with its own text under the key "". One that has
only text is that text. Expat does the parsing. It fetches nothing, and a document that declares an entity is
refused, so none is ever resolved.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from intershift.errors import InvalidFile, InvalidInstance, quote
from intershift.files.records.finding import Path
from intershift.files.request import Request
from intershift.files.source.limits import poll
from intershift.model.reading_text import reading_option
from intershift.tables.headers import header_score

# The tags that lead from the root to an element.
Kind = tuple[str, ...]

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?\sencoding\s*=\s*["']([\w.-]{1,40})["']""")
# Real listings have a bare `&` in their titles, or the entities of HTML. Such a one is hidden from the parser
# behind another byte, so that it stays text and no offset changes.
_BARE_AMPERSAND = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)")
_HIDDEN = "\x7f"
_BYTES_AT_ONCE = 1 << 20


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    begin: int
    """The offset of its start tag in the UTF-8 text. `end` is that of its end tag."""
    end: int = 0
    text: str = ""
    children: list["Element"] = field(default_factory=list)


# The element that holds each value, and the attribute if it is in one.
Places = dict[Path, tuple[Element, str | None]]


def declared_encoding(head: bytes) -> str | None:
    """The encoding that the first line names, unless that is Unicode, which shows by itself."""
    if not (match := _DECLARED.match(head)) or match[1].lower().startswith(b"utf"):
        return None
    try:
        name: str = reading_option("encoding", match[1].decode())
    except InvalidInstance:
        return None
    # Programs that say Latin-1 or ASCII write Windows-1252 or UTF-8, which need no name.
    return None if name in ("iso8859-1", "ascii") else name


def read_document(content: bytes, request: Request, places: Places | None = None) -> Any:
    """`content` is UTF-8. `places` is filled in if it is given."""
    root = _parse(content, request)
    return _Converter(_kinds_that_are_lists(root, request), places).value(root, (), ())


def _parse(content: bytes, request: Request) -> Element:
    limits = request.limits
    content = _BARE_AMPERSAND.sub(_HIDDEN.encode(), content)
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    opened, texts = [Element("", {}, 0)], [list[str]()]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(opened) > limits.nesting:
            raise limits.exceeded("nesting", parser.CurrentLineNumber)
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentByteIndex)
        opened[-1].children.append(element)
        opened.append(element)
        texts.append([])

    def end(_: str) -> None:
        element = opened.pop()
        element.end = parser.CurrentByteIndex
        element.text = "".join(texts.pop()).strip().replace(_HIDDEN, "&")

    def refuse(name: str, *_: object) -> None:
        cause = f"the XML declares {quote(name)}, and no declaration is resolved; take the DOCTYPE out"
        raise InvalidFile(cause, place=f"line {parser.CurrentLineNumber}")

    def refuse_a_default(_: str, name: str, kind: str, default: str | None, required: int) -> None:
        """A long default for many elements would grow as an entity does."""
        if default is not None and len(default) > 100:
            refuse(name)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: texts[-1].append(text)
    parser.EntityDeclHandler, parser.AttlistDeclHandler = refuse, refuse_a_default
    try:
        for begin in range(0, len(content), _BYTES_AT_ONCE):
            poll(request.cancelled)
            parser.Parse(content[begin : begin + _BYTES_AT_ONCE], False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        cause = f"not valid XML: {expat.ErrorString(error.code)} at column {error.offset + 1}; correct it"
        raise InvalidFile(cause, place=f"line {error.lineno}") from None
    return opened[0].children[0]


def _kind_within(kind: Kind, tag: str) -> Kind:
    """A task within a task is of the same kind, so that both get the same columns."""
    return kind if kind[-1:] == (tag,) else (*kind, tag)


def _kinds_that_are_lists(root: Element, request: Request) -> set[Kind]:
    """Work out which elements are items of lists, since XML does not mark them.

    An element is one if it ever comes twice, or if it is a record or holds some, as the only day of a
    conference does.
    """
    repeated: set[Kind] = set()
    keys: dict[Kind, set[str]] = {}
    waiting: list[tuple[Element, Kind]] = [(root, ())]
    while waiting:
        element, kind = waiting.pop()
        tags = Counter(child.tag for child in element.children)
        keys.setdefault(kind, set()).update(element.attributes, tags)
        repeated.update(_kind_within(kind, tag) for tag, count in tags.items() if count > 1)
        waiting += [
            (child, _kind_within(kind, child.tag))
            for child in element.children
            if child.children or child.attributes
        ]
    timed = {
        kind for kind, own in list(keys.items())[:2000] if header_score(sorted(own)[:200], request.options)
    }
    records = (timed & repeated) or timed
    return repeated | {kind[:depth] for kind in records for depth in range(1, len(kind) + 1)}


@dataclass(slots=True)
class _Converter:
    lists: set[Kind]
    places: Places | None

    def value(self, element: Element, kind: Kind, path: Path) -> Any:
        if not element.attributes and not element.children:
            return self._placed(element.text, path, element, None) or None
        if self._only_wraps_a_list(element, kind):
            return [
                self.value(child, _kind_within(kind, child.tag), (*path, at))
                for at, child in enumerate(element.children)
            ]
        found: dict[str, Any] = {}
        if element.text and not element.children:
            found[""] = self._placed(element.text, (*path, ""), element, None)
        tags = {child.tag for child in element.children}
        for name, text in element.attributes.items():
            if not name.startswith(("xmlns", "xsi:")):
                key = name.rpartition(":")[2]
                key = f"@{name}" if key in tags or key in found else key
                found[key] = self._placed(text.replace(_HIDDEN, "&"), (*path, key), element, name)
        for child in element.children:
            inner = _kind_within(kind, child.tag)
            if inner in self.lists:
                items = found.setdefault(child.tag, [])
                items.append(self.value(child, inner, (*path, child.tag, len(items))))
            else:
                found[child.tag] = self.value(child, inner, (*path, child.tag))
        return found

    def _only_wraps_a_list(self, element: Element, kind: Kind) -> bool:
        """As `persons` wraps each `person`. The name of the plural is then that of the column."""
        tags = {child.tag for child in element.children}
        if element.attributes or len(tags) != 1 or not kind:
            return False
        tag = tags.pop()
        return kind not in self.lists and (_kind_within(kind, tag) in self.lists or element.tag == f"{tag}s")

    def _placed(self, text: str, path: Path, element: Element, attribute: str | None) -> str:
        if self.places is not None:
            self.places[path] = element, attribute
        return text
