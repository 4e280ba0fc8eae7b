"""Pictures of an instance before and after its solution, and `labels`, which tidies a user's own plot.

`figures` chooses a view and puts it under a `heading`. `pictures` turns that into a file.

- The views of intervals are `lanes`, `rows`, `timetable` and `ring`. They draw a `scene` and its `load`,
  with the help of `marks`, `profile` and `wrapping`.
- The views of boxes are `apart` and `together`, each on a `plane`.
- `summary` is the view of too many of either.
- All of them share `page`, `style`, `ticks`, `amounts` and `lettering`.
"""

from intershift.plots.figures import plot
from intershift.plots.labels import separate_labels
from intershift.plots.pictures import render, save

__all__ = ["plot", "render", "save", "separate_labels"]
