"""Counts and lists in words, for any message."""

from collections.abc import Iterable, Mapping, Sequence


def plural(noun: str, amount: int) -> str:
    """Return the form of a regular noun that goes with an amount."""
    if amount == 1:
        return noun
    return f"{noun}es" if noun.endswith(("x", "ch", "sh", "ss")) else f"{noun}s"


def counted(amount: int, noun: str) -> str:
    return f"{amount:,} {plural(noun, amount)}"


def some_named(names: Iterable[str], total: int) -> str:
    """List the first names out of `total`, and count the rest, as in `a, b and 3 more`."""
    shown = list(names)
    text = ", ".join(shown)
    return f"{text} and {total - len(shown):,} more" if total > len(shown) else text


def in_place_of(replaced: Mapping[str, str]) -> str:
    """Say which resource replaces which, as in `Annex in place of Hall`."""
    return ", ".join(f"{new} in place of {old}" for old, new in replaced.items())


def listed(words: Sequence[str]) -> str:
    """Join words as in `a, b and c`."""
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)
