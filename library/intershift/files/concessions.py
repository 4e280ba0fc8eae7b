"""What a solution gives up: the clashes that it keeps, and what it leaves out."""

from intershift.errors import quote
from intershift.files.output.results import left_out
from intershift.instance import Instance
from intershift.model.shapes import Intervals
from intershift.solution import Solution
from intershift.tables.obstacles import are_occurrences
from intershift.wording import some_named


def concessions(instance: Instance, solution: Solution) -> list[str]:
    """A sentence for each. The series of a calendar overlap whatever is done, so that is no concession."""
    found = [] if _pins_only_series(instance) else list(solution.warnings or ())
    if positions := left_out(solution):
        names = [instance.shapes.label, instance.shapes.id]
        named = [
            next((each[at] for each in names if each and each[at]), f"#{at + 1}") for at in positions[:5]
        ]
        found.append(f"left out: {some_named(map(quote, named), len(positions))}")
    return found


def _pins_only_series(instance: Instance) -> bool:
    shapes, table = instance.shapes, instance.table
    if table is None or table.sheet.style.source != "ics" or not isinstance(shapes, Intervals):
        return False
    if shapes.fixed is None or shapes.link is not None or instance.options.freeze is not None:
        return False
    return bool((shapes.fixed == are_occurrences(table.sheet.columns[-1][table.positions])).all())
