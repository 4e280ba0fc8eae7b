"""The errors that Intershift raises, and the wording they share."""

import copy
import difflib
import itertools
import reprlib
from collections.abc import Iterable


class IntershiftError(Exception):
    """The base of every error that Intershift raises."""


class InvalidInstance(IntershiftError, ValueError):
    """The input is malformed, or asks for something that no method covers.

    `field` is an option (`k`) or a column (`intervals.end`); `position` counts intervals from 0.
    `place` says the same in the terms of a file (`row 7, column 'End'`), if the input came from one.
    """

    def __init__(
        self, cause: str, field: str | None = None, position: int | None = None, place: str | None = None
    ) -> None:
        super().__init__(cause, field, position, place)
        self.cause = cause
        self.field = field
        self.position = position
        self.place = place

    def __str__(self) -> str:
        place = self.place or self._path()
        return self.cause if place is None else f"{place}: {self.cause}"

    def at(self, place: str) -> "InvalidInstance":
        """The same error, of the instance that begins at `place` in its file."""
        path = self._path()
        return InvalidInstance(self.cause, self.field, self.position, f"{place}: {path}" if path else place)

    def in_file(self, name: str | None) -> "InvalidInstance":
        """The same error and of the same class, beginning with the name of its file if that is given."""
        if name is None:
            return self
        error = copy.copy(self)
        error.place = ": ".join(filter(None, (name, self.place or self._path())))
        return error

    def _path(self) -> str | None:
        if self.field is None or self.position is None:
            return self.field
        shapes, dot, column = self.field.partition(".")
        return f"{shapes}[{self.position}]{dot}{column}"


class InvalidFile(InvalidInstance):
    """A file cannot be read at all, as opposed to one bad instance in it."""


class InvalidSolution(IntershiftError):
    """A placement breaks its target or a limit, or misstates its cost."""


class Cancelled(IntershiftError):
    """The caller stopped a solve before it ended."""


class ReadingWarning(UserWarning):
    """A file was read, but something in it that was passed over probably changes the answer."""


def quote(value: object) -> str:
    """Show a user's value in a message, shortened so that a huge one cannot flood it."""
    try:
        return reprlib.repr(value)
    except ValueError:  # Python refuses to print whole numbers of thousands of digits.
        return "a huge number"


def suggest(word: object, known: Iterable[str]) -> str:
    """Name the known word nearest to `word`, or all of them when none is near."""
    choices = list(known)
    nearest = isinstance(word, str) and difflib.get_close_matches(word[:100].lower(), choices, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"use one of {', '.join(choices)}"


def nearest(name: str, known: Iterable[str]) -> str:
    """Like `suggest`, among a user's own names, of which there may be very many."""
    by_small_letters = {each.casefold(): each for each in itertools.islice(known, 10_000)}
    found = difflib.get_close_matches(name[:100].casefold(), by_small_letters, n=1, cutoff=0.5)
    if found:
        return f"did you mean {quote(by_small_letters[found[0]])}?"
    names = [quote(each) for each in itertools.islice(by_small_letters.values(), 6)]
    more = " and more" if len(by_small_letters) > len(names) else ""
    return f"there is {', '.join(names) or 'none'}{more}"
