"""Move the texts of a user's own Matplotlib plot apart.

`separating` drives the work, once the `arguments` are checked. These modules talk to Matplotlib:

- `measuring` makes a `label` of each text, and `ink` finds what other artists cover.
- `grouping` gathers the labels that share a room into a `panel`.
- `moving` changes the texts and draws their leaders, and `settling` keeps the layout as it was solved.

The others see only geometry, in points. `placing` chooses the method for a panel:

- `columns` spreads labels along one axis, and `pies` on each side of a pie. Both do so by `ordering`.
- `spokes` spreads labels that point away from a pie.
- `crowd` hands any other labels to the solver for boxes, in a frame that suits their `slant`.
- `hiding` leaves out what does not fit, starting from a grid of `spots`.
- `untangling` swaps labels whose `leaders` cross.

All of them share `rectangles` and `rules`.
"""

from intershift.plots.labels.separating import Leaders, separate_labels

__all__ = ["Leaders", "separate_labels"]
