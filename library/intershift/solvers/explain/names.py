"""How a reason names the intervals, arcs or boxes that it blames."""

from collections.abc import Sequence
from dataclasses import dataclass

from intershift.arithmetic import Ints
from intershift.instance import Instance
from intershift.model.shapes import Boxes
from intershift.wording import listed, plural

_LONGEST_NAME = 80


@dataclass(frozen=True, slots=True)
class Names:
    instance: Instance
    most: int
    """Beyond so many in a list, the rest are only counted."""

    def quoted(self, positions: Ints | Sequence[int]) -> str:
        """Such as `intervals 'Keynote', 3 and 2 more`."""
        names = [self._identifier(int(position)) for position in positions[: self.most]]
        return f"{plural(self._noun, len(positions))} {self._with_the_rest(names, len(positions))}"

    def spoken(self, positions: Ints | Sequence[int]) -> str:
        """Such as `Keynote and Panel`, or `rows 4 and 7` where there are no words to call them by."""
        names = [self._spoken(int(position)) for position in positions[: self.most]]
        for noun in ("interval", "row"):
            if len(names) > 1 and all(name.startswith(f"{noun} ") for name in names):
                names = [name.removeprefix(f"{noun} ") for name in names]
                names[0] = f"{noun}s {names[0]}"
        return self._with_the_rest(names, len(positions))

    @property
    def _noun(self) -> str:
        if isinstance(self.instance.shapes, Boxes):
            return "box"
        return "interval" if self.instance.options.period is None else "arc"

    def _given(self, position: int) -> list[str | int]:
        """The label and the id, where it has them."""
        columns = self.instance.shapes.label, self.instance.shapes.id
        given = [column[position] for column in columns if column]
        return [name for name in given if name is not None and name != ""]

    def _identifier(self, position: int) -> str:
        if given := self._given(position):
            return repr(given[0])
        table = self.instance.table
        return str(position) if table is None else f"in row {table.numbers[position]}"

    def _spoken(self, position: int) -> str:
        for name in self._given(position):
            if isinstance(name, str) and name.strip() and not name.isdigit():
                return printable(name)
        identifier = self._identifier(position)
        return identifier.removeprefix("in ") if identifier.startswith("in row") else f"interval {identifier}"

    def _with_the_rest(self, names: list[str], count: int) -> str:
        if count > self.most:
            names.append(f"{count - self.most:,} more")
        return listed(names)


def printable(text: str) -> str:
    return text if text.isprintable() and len(text) <= _LONGEST_NAME else repr(text[:_LONGEST_NAME])
