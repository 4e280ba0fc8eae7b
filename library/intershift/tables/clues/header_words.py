"""Take a header apart into words, and say by the `vocabulary` what they mean."""

import re
from collections.abc import Sequence
from functools import lru_cache
from unicodedata import normalize

from intershift.tables.clues.vocabulary import MEANING_OF, MEANING_OF_LAST, POSITION_ROLES, ROLE_OF, SURE
from intershift.times.durations import UNITS

_FILLERS = {"id", "ids", "name", "names", "no", "nr", "number", "code", "display", "email", "s"}
_SIDES = {"home", "away", "heim", "gast", "visitor"}
_DURATION_WORDS = {"duration", "nights", "dauer", "duree", "duracion"}
_PLAIN_KEYS = {key for role in ("start", "centre", "end", "end_date", "x") for key in SURE[role]}
_START_WORDS = {"start", "begin"}
_TIME_WORDS = {"time", "date", "datetime", "at"}
_ZONE_WORDS = {"utc", "gmt", "local"}
# These make a limit, or an earlier answer, of a start.
_OTHER_STARTS = {"earliest", "latest", "min", "max", "new"}
_LONGEST_HEADER = 200
_REMARK = re.compile(r"[(\[][^()\[\]]*[)\]]")
# Jira puts what a column is inside the brackets.
_WRAPPED = re.compile(r"\s*custom field \((.*)\)\s*", re.IGNORECASE)
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_ACCENT = re.compile("[\u0300-\u036f]")
_WORD = re.compile(r"[^\W_]+")


def words_of(header: str) -> list[str]:
    """In small letters, without accents."""
    return _WORD.findall(
        _ACCENT.sub("", normalize("NFKD", _HUMP.sub(" ", header[:_LONGEST_HEADER]).casefold()))
    )


def unit_of(header: str) -> str | None:
    """The unit that a header states, as `Duration (min)`, `length_s` and `Hours` do."""
    words = words_of(header)
    return words[-1] if words and words[-1] in UNITS else None


def key_of(header: str) -> str:
    return "".join(_telling_words(header))


def meaning_of(header: str) -> str | None:
    """What a column is about, where that is none of the roles."""
    if meaning := MEANING_OF.get("".join(words_of(header))) or MEANING_OF.get(key_of(header)):
        return meaning
    words = _naming_words(header)
    if not words or not {"start", "end", "from", "to", "of"}.isdisjoint(words) or key_of(header) == "stop":
        return None
    return MEANING_OF_LAST.get(words[-1]) or MEANING_OF_LAST.get(words[-1].removesuffix("s"))


def stem_of(header: str) -> str:
    """The same for two columns that draw on the same resources, as `Room 1` and `Room 2` do."""
    words = _naming_words(header)
    if meaning_of(header) == "person":
        return "person"
    return "team" if not _SIDES.isdisjoint(words) else "".join(words[-1:]).removesuffix("s")


def is_duration(header: str) -> bool:
    return ROLE_OF.get(key_of(header)) == "length" or not _DURATION_WORDS.isdisjoint(words_of(header))


def names_a_time(header: str) -> bool:
    words = set(words_of(header))
    unlikely = {"end", "arr", "arrival", "air", "created", "updated", "modified", "reminder", "zone", "show"}
    return not words.isdisjoint({"time", "dep", "departure", "hhmm", *_START_WORDS}) and words.isdisjoint(
        unlikely
    )


def without_remarks(text: str) -> str:
    return _REMARK.sub(" ", text)


def may_be_start(header: str, *, answers: bool = False) -> bool:
    """`Planned Start` and `Start UTC` may be; `Start Station` is not. With `answers`, `new_start` may."""
    words = _telling_words(header)
    rest = [word for word in words if word not in _TIME_WORDS and word not in _ZONE_WORDS]
    others = _OTHER_STARTS - {"new"} | {"day", "term", "registration"} if answers else _OTHER_STARTS
    return bool(rest) and rest[-1] in _START_WORDS and others.isdisjoint(words)


def keys_of(header: Sequence[str], start: int | None = None) -> list[str]:
    """The key of each column, where `Shift End` is the end if `Shift Start` is the start.

    `start` is the column that the user named. Without it, such a pair counts only if there is no plain one.
    """
    words = list(map(_telling_words, header))
    keys = list(map("".join, words))
    if start is not None:
        qualifiers = [_qualifier(words[start])]
    elif _PLAIN_KEYS.isdisjoint(keys):
        qualifiers = [
            _qualifier(cell) for cell, name in zip(words, header, strict=True) if may_be_start(name)
        ][:20]
    else:
        return keys
    for qualifier in filter(None, qualifiers):
        kin = _kin(words, qualifier)
        roles = {ROLE_OF[key] for key in kin.values()}
        if start is not None:
            keys = ["" if ROLE_OF.get(key) in roles else key for key in keys]
        if start is not None or roles & {"end", "end_date", "length"}:
            keys = [kin.get(index, key) for index, key in enumerate(keys)]
    return keys


def _telling_words(header: str) -> tuple[str, ...]:
    """Those left without remarks in brackets and without a unit."""
    return _cut_to_telling_words(header[:_LONGEST_HEADER])


@lru_cache(maxsize=1024)
def _cut_to_telling_words(header: str) -> tuple[str, ...]:
    header = normalize("NFKC", header)
    wrapped = _WRAPPED.fullmatch(header)
    words = words_of(without_remarks(wrapped[1] if wrapped else header))
    # `Last Day` and `endDay` name a day, where `Length (day)` and `start_ms` count some.
    if len(words) > 1 and words[-1] in UNITS and not _names_a_day(header, words):
        words.pop()
        if len(words) > 1 and words[-1] in ("in", "en"):
            words.pop()
    return tuple(words)


def _names_a_day(header: str, words: list[str]) -> bool:
    humped = words[-1] in ("day", "week", "hour") and _HUMP.search(header)
    return bool(humped) or words[-2:] in (["first", "day"], ["last", "day"])


def _naming_words(header: str) -> list[str]:
    words = (word.rstrip("0123456789") for word in _telling_words(header))
    named = [word for word in words if word and word not in _FILLERS]
    return named[:-1] if len(named) > 1 and len(named[-1]) == 1 else named


def _qualifier(words: Sequence[str]) -> set[str]:
    return set() if _START_WORDS.isdisjoint(words) else set(words) - _START_WORDS - _TIME_WORDS


def _kin(header: Sequence[Sequence[str]], qualifier: set[str]) -> dict[int, str]:
    """The columns that name a position once the qualifier is taken away, with the keys that remain."""
    keys = {
        index: "".join(word for word in words if word not in qualifier)
        for index, words in enumerate(header)
        if qualifier.issubset(words)
    }
    return {index: key for index, key in keys.items() if ROLE_OF.get(key) in POSITION_ROLES}
