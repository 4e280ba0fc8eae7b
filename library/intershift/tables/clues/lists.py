"""Take apart cells that list several names.

A semicolon always parts two names. A comma or an `and` may be inside one, so the other cells must show it.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from html.entities import name2codepoint

from intershift.tables.clues.vocabulary import NOBODY

WORD = re.compile(r"[^\W\d_]{3}")

# Text from a web page may hold `&amp;`, whose semicolon parts nothing.
_ENTITY = rf"&(?:#\d{{1,7}}|#x[\da-f]{{1,6}}|apos|{'|'.join(name2codepoint)});"
_COMMA = re.compile(",")
_PERHAPS_APART = re.compile(r"[,/+]|&amp;|&(?!#?\w+;)|\s(?:and|und|et)\s")
_ANY_MARK = re.compile(rf"[;|\r\n]|{_PERHAPS_APART.pattern}")
# So many cells such as `Smith, John`, and none of another form, are not lists.
_FEWEST_SURNAMES = 5


def take_apart(texts: list[str], *, places: bool) -> tuple[list[list[str]], str | None]:
    """The names in each text, and one that was kept whole though it shares a part with another."""
    if not _ANY_MARK.search("\0".join(texts)):
        return [[] if text.lower() in NOBODY else [text] for text in texts], None
    cells = [[piece for piece in pieces_of(text) if piece.lower() not in NOBODY] for text in texts]
    wholes = dict.fromkeys(part for cell in cells for part in cell)
    if not any(map(_PERHAPS_APART.search, wholes)):
        return cells, None
    parted = any(len(cell) > 1 for cell in cells)
    surnames = (parted or len(wholes) >= _FEWEST_SURNAMES) and all(whole.count(",") == 1 for whole in wholes)
    usually = not (places or surnames or parted)
    at_commas = usually or _parts_change_places(wholes)
    names = {whole: _names_in(whole, wholes, at_commas=at_commas) for whole in wholes}
    kept = dict.fromkeys(name for each in names.values() for name in each)
    # A slash is common in the name of a room.
    in_doubt = [name for name in kept if not surnames and ("," in name or not places)]
    return [[name for whole in cell for name in names[whole]] for cell in cells], _sharing_a_part(in_doubt)


def pieces_of(text: str, marks: str = ";|\r\n") -> list[str]:
    """Cut a text at the marks that always part two names."""
    pieces = re.findall(rf"(?i)(?:{_ENTITY}|[^{marks}])++", text)
    return list(filter(None, map(str.strip, pieces)))


def _parts_change_places(wholes: Collection[str]) -> bool:
    """In `Ann, Bob` and `Bob, Cy`, Bob is no first name beside a surname."""
    places = defaultdict(set)
    for whole in wholes:
        for place, part in enumerate(_parts(_COMMA, whole) if "," in whole else ()):
            places[part].add(place)
    return any(len(found) > 1 for found in places.values())


def _names_in(whole: str, wholes: Collection[str], *, at_commas: bool) -> list[str]:
    """It is a list too if some part stands alone elsewhere, or all are alike, as in `Hall A, Hall B`."""
    parts = _parts(_COMMA, whole)
    alike = len({part.split()[0] if WORD.search(part) else "" for part in parts}) == 1
    names = []
    for part in parts if at_commas or alike or any(part in wholes for part in parts) else [whole]:
        finer = _parts(_PERHAPS_APART, part)
        names += finer if len(finer) > 1 and any(each in wholes for each in finer) else [part]
    return names


def _sharing_a_part(names: list[str]) -> str | None:
    pieces = {name: set(_parts(_PERHAPS_APART, name)) for name in names}
    seen = Counter(piece for each in pieces.values() for piece in each)
    return next(
        (name for name in names if len(pieces[name]) > 1 and max(map(seen.__getitem__, pieces[name])) > 1),
        None,
    )


def _parts(marks: re.Pattern[str], text: str) -> list[str]:
    if text.strip().lower() in NOBODY:
        return []
    return [part for piece in marks.split(text) if (part := piece.strip()).lower() not in NOBODY]
