"""Give roles to the columns that no option names, by their headers."""

from collections.abc import Collection, Sequence

from intershift.errors import InvalidFile, quote
from intershift.model.declaring import flag
from intershift.model.reading_options import ReadingOptions
from intershift.tables.clues.bare_times import are_ranges
from intershift.tables.clues.header_words import is_duration, key_of, keys_of, meaning_of, unit_of, words_of
from intershift.tables.clues.samples import (
    FLAGS,
    are_undated_days,
    has_digits,
    holds,
    is_filled,
    is_position,
    text_of,
)
from intershift.tables.clues.vocabulary import DUE, LABELS, PAIRS, POSITION_ROLES, POSSIBLE, ROLE_OF, SURE
from intershift.tables.hints import Sample, advice_by_cells, lead_of
from intershift.tables.layout import NAMEABLE, Layout, column_named_for, named_layout, whole_key
from intershift.times.parsing import DATE, TIME
from intershift.wording import some_named

_BOX_ROLES = ("x", "y", "width", "height")
_SHARED_ROLES = ("id", "weight", "fixed", "instance")
# A column with one of these roles may have another as well.
_ALSO = ("label", "link", "kind")


def header_score(cells: Sequence[str], options: ReadingOptions) -> int:
    """Twice the number of roles that a row names; 0 unless one of them says where the shapes are."""
    keys = keys_of(cells)
    found = {ROLE_OF[key] for key in keys if key in ROLE_OF}
    if named := {whole_key(name): role for role in NAMEABLE if (name := column_named_for(role, options))}:
        numbers = set(map(str, range(1, len(cells) + 1)))
        found |= {named[key] for key in map(whole_key, cells) if key in named and key not in numbers}
    paired = any(not one.isdisjoint(keys) and not other.isdisjoint(keys) for one, other in PAIRS)
    return 2 * len(found) if found & {"start", "centre", "date"} or found >= {"x", "y"} else 3 * paired


def find_layout(
    header: list[str], sample: Sample, options: ReadingOptions, blank: Collection[int] = ()
) -> Layout:
    """`sample` rules out a `From` that holds cities. No role is guessed for the `blank` columns."""
    layout = named_layout(header, options)
    roles, ignored = layout.roles, layout.ignored
    names = ["" if index in ignored or index in blank else name for index, name in enumerate(header)]
    all_keys = keys_of(names, roles.get("start"))
    taken = {*ignored, *layout.days, *(index for role, index in roles.items() if role not in _ALSO)}
    keys = {index: key for index, key in enumerate(all_keys) if index not in taken}
    _tell_dates_from_times(keys, sample)
    for role in _wanted_roles(list(keys.values()), roles, options):
        index = _find(role, header, keys, sample)
        # Days without a year cannot date a time of day, but the rows can be grouped by them.
        if index is not None and not (
            role == "date" and "start" in roles and are_undated_days(sample[index])
        ):
            roles[role] = index
            del keys[index]
    if "instance" in roles:
        instance = roles.pop("instance")
        layout.groups = layout.groups or [instance]
    if "x" not in roles:
        _try_last_resorts(roles, header, keys, sample, options)
        _settle_positions(roles, header, sample, options)
    if "label" not in roles and (index := _find_label(roles, all_keys, sample)) is not None:
        roles["label"] = index
    layout.meanings = _meanings(header, sample, roles)
    layout.durations = [i for i, name in enumerate(header) if is_duration(name) and i not in ignored][:4]
    return layout


def _meanings(header: list[str], sample: Sample, roles: dict[str, int]) -> dict[int, str]:
    """Without any header, a column of words may be anything that rows share, such as a chromosome."""
    placed = {index for role, index in roles.items() if role in POSITION_ROLES}
    others = [index for index in range(len(header)) if index not in placed]
    if not any(header):
        return {index: "class" for index in others if not any(map(is_position, sample[index]))}
    return {index: meaning for index in others if (meaning := meaning_of(header[index]))}


def _tell_dates_from_times(keys: dict[int, str], sample: Sample) -> None:
    """French Outlook calls both the date and the time Début."""
    for role, of_dates in (("start", "date"), ("end", "enddate")):
        found = [index for index, key in keys.items() if key in SURE[role]]
        for one, other in (found, found[::-1]) if len(found) == 2 else ():
            if holds(sample[one], DATE) and holds(sample[other], TIME):
                keys[one] = of_dates


def _try_last_resorts(
    roles: dict[str, int], header: list[str], keys: dict[int, str], sample: Sample, options: ReadingOptions
) -> None:
    if options.length is not None or not roles.keys().isdisjoint(("end", "end_date", "length", "centre")):
        return
    start = roles.get("start")
    if start is not None and are_ranges(sample[start]):
        return
    due = [index for index, key in keys.items() if key in DUE]
    if len(due) == 1 and (start is not None or "date" in roles):
        roles["end"] = due[0]
        return
    keys = keys if start is None else {**keys, start: key_of(header[start])}
    for words in PAIRS:
        pair = [
            index
            for side in words
            for index, key in keys.items()
            if key in side and has_digits(sample[index])
        ]
        if (
            len(pair) == 2
            and start in (None, *pair)
            and keys[pair[0]] in words[0]
            and keys[pair[1]] in words[1]
        ):
            backwards = lead_of(sample[pair[0]], sample[pair[1]]) < 0
            roles["start"], roles["end"] = (
                pair[::-1] if (backwards if start is None else start == pair[1]) else pair
            )
            return


def _find_label(roles: dict[str, int], keys: list[str], sample: Sample) -> int | None:
    """An id that is a name needs no label, unless a column is called just that."""
    has_words = "id" in roles and keys[roles["id"]] in LABELS
    taken = {index for role, index in roles.items() if role != "id"}
    found = _listed_in(LABELS[: 1 if has_words else None], dict(enumerate(keys)))
    filled = [index for index in found if index not in taken and any(map(is_filled, sample[index]))]
    # In a project plan, `Summary` says yes or no.
    worded = [index for index in filled if not all(text_of(cell).lower() in FLAGS for cell in sample[index])]
    return next(iter(worded or filled), None)


def _wanted_roles(keys: list[str], named: dict[str, int], options: ReadingOptions) -> list[str]:
    def present(role: str) -> bool:
        return role in named or any(key in SURE[role] for key in keys)

    if present("x") and present("y") and not present("start") and not present("centre"):
        return [role for role in (*_BOX_ROLES, *_SHARED_ROLES) if role not in named]
    # What the user names wins over another way of saying the same.
    unwanted = {*_BOX_ROLES, *named}
    if options.length is not None or "length" in named:
        unwanted |= {"end", "end_date", "length"}
    # Beside an end, it does not matter which of two lengths is meant.
    lengths = sum(key in SURE["length"] for key in keys) > 1
    if "end" in named or (lengths and (present("end") or present("end_date"))):
        unwanted.add("length")
    if options.days_column:
        unwanted |= {"date", "end_date"}
    if "centre" in named:
        unwanted |= {"start", "end"}
    elif present("start"):
        unwanted.add("centre")
    return [role for role in SURE if role not in unwanted]


def _find(role: str, header: list[str], keys: dict[int, str], sample: Sample) -> int | None:
    sure, possible = (_listed_in(tier[role], keys) for tier in (SURE, POSSIBLE))
    if role in POSITION_ROLES:
        sure = [index for index in sure if has_digits(sample[index])] or sure
        possible = [index for index in possible if has_digits(sample[index])]
    if role == "date":
        possible = [index for index in possible if not any(str(cell).isdigit() for cell in sample[index])]
    if role == "id" and not sure:
        suffixed = [index for index in keys if words_of(header[index])[-1:] == ["id"]]
        return next(iter(possible + suffixed + [index for index in keys if keys[index] == "uid"]), None)
    found = sorted(sure or possible)
    if len(found) > 1:
        names = " and ".join(f"{quote(header[index])} (number {index + 1})" for index in found[:4])
        option = f"{role}_column" if role in NAMEABLE else "ignore_columns"
        raise InvalidFile(f"columns {names} could each be the {role}; settle it with {flag(option)}")
    return found[0] if found else None


def _listed_in(words: list[str], keys: dict[int, str]) -> list[int]:
    """The columns that have one of these keys, in the order of the words."""
    found = [index for index, key in keys.items() if key in words]
    return sorted(found, key=lambda index: words.index(keys[index])) if found else found


def _settle_positions(
    roles: dict[str, int], header: list[str], sample: Sample, options: ReadingOptions
) -> None:
    """Dates with no times beside them are the starts and ends themselves."""
    if "start" not in roles and "centre" not in roles and "date" in roles:
        roles["start"] = roles.pop("date")
    if "end" not in roles and "end_date" in roles:
        roles["end"] = roles.pop("end_date")
    names = [name for name in header if name.strip()]
    columns = some_named(map(quote, names[:20]), len(names))
    if not columns and not roles and len(header) == 2:
        roles |= {"start": 0, "end": 1}
    columns = columns or f"1 to {len(header)}"
    if "start" not in roles and "centre" not in roles:
        advice = advice_by_cells(header, sample, None) or "name it with --start-column"
        raise InvalidFile(f"none of the columns {columns} is the start; {advice}")
    if "start" in roles and "centre" in roles:
        del roles["centre" if options.centre_column is None else "start"]
    if "centre" in roles:
        roles.pop("end", None)
    elif options.length is None and are_ranges(sample[roles["start"]]):
        roles.setdefault("end", roles["start"])
    if "end" not in roles and "length" not in roles and options.length is None:
        by_name = "name one with --end-column or --length-column"
        advice = advice_by_cells(header, sample, roles.get("start")) or by_name
        raise InvalidFile(
            f"none of the columns {columns} is the end or the length; {advice}, or give one --length for all"
        )
    if "end" in roles and "length" in roles:
        # Neither `Hours` nor `durationMs` need be in the unit of the ends.
        name = header[roles["length"]]
        # Nor has a formula for the length a value, in a workbook that was rewritten and not opened since.
        uncomputed = any(isinstance(cell, str) and cell.startswith("=") for cell in sample[roles["length"]])
        if (
            uncomputed
            or key_of(name) in POSSIBLE["length"]
            or (name.isalpha() and unit_of(name) and not options.length_column)
        ):
            del roles["length"]
