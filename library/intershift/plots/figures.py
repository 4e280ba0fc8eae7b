"""Choose the view that suits an instance, and put it on a page."""

from typing import Any

from matplotlib.figure import Figure

from intershift.choices import NARROWEST_PLOT, PLOT_WIDTH, WIDEST_PLOT
from intershift.errors import InvalidInstance, InvalidSolution, quote
from intershift.instance import Instance, as_instance
from intershift.model.shapes import Boxes
from intershift.plots import apart, lanes, ring, rows, summary, timetable, together
from intershift.plots.heading import write_heading
from intershift.plots.page import Page
from intershift.plots.scene import MOST_NAMED, Scene, names
from intershift.plots.style import MUTED
from intershift.solution import Solution

MOST_DRAWN = 500


def plot(instance: Any, solution: Solution, *, width: int = PLOT_WIDTH, **options: Any) -> Figure:
    """Draw before and after, `width` pixels wide. The figure does not belong to pyplot.

    `instance` is an `Instance`, its document, or the intervals alone. `options` are those that `solve`
    was given, and likewise fill in or override the instance's own.
    """
    if not NARROWEST_PLOT <= width <= WIDEST_PLOT:
        cause = f"must be between {NARROWEST_PLOT} and {WIDEST_PLOT} pixels, not {quote(width)}"
        raise InvalidInstance(cause, "width")
    instance = as_instance(instance, options, target=solution.target)
    _check_pair(instance, solution)
    solution = instance.in_numbers(solution)
    page = Page(width)
    write_heading(page, instance, solution)
    if not len(instance):
        page.write("There is nothing to draw.", color=MUTED)
    elif isinstance(instance.shapes, Boxes):
        _draw_boxes(page, instance, instance.shapes, solution)
    else:
        _draw_intervals(page, Scene.of(instance, instance.shapes, solution))
    return page.finish()


def _draw_boxes(page: Page, instance: Instance, boxes: Boxes, solution: Solution) -> None:
    options = instance.options
    if len(boxes) > (apart.MOST_DRAWN if options.separating else MOST_DRAWN):
        summary.draw_boxes(page, boxes, options, solution)
    elif options.separating:
        apart.draw(page, boxes, options, solution, _names_up_to(apart.MOST_NAMED, instance))
    else:
        together.draw(page, boxes, options, solution, _names_up_to(MOST_NAMED, instance))


def _names_up_to(most: int, instance: Instance) -> list[str] | None:
    return names(instance) if len(instance) <= most else None


def _draw_intervals(page: Page, scene: Scene) -> None:
    if scene.options.period is not None:
        ring.draw(page, scene, one_by_one=len(scene) <= MOST_DRAWN)
    elif len(scene) > MOST_DRAWN:
        summary.draw_intervals(page, scene)
    elif scene.intervals.uses is not None and (resource_lanes := timetable.lay_out(scene)):
        timetable.draw(page, scene, resource_lanes)
    elif scene.intervals.uses is None and (layout := lanes.lay_out(scene, page.width)):
        lanes.draw(page, scene, layout)
    else:
        rows.draw(page, scene)


def _check_pair(instance: Instance, solution: Solution) -> None:
    placed = solution.x if isinstance(instance.shapes, Boxes) else solution.start
    if solution.placed and (placed is None or len(placed) != len(instance)):
        raise InvalidSolution(f"the solution does not place the {len(instance):,} shapes of this instance")
