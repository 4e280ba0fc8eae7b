"""The algorithms. `methods` says which serves which problem.

Intervals on a `line` are put on a `grid` of whole numbers, which makes them a `problem`. `exact` holds the
paper's results and `linear` its linear programs; `ordered` runs either where the order is known. `search`
finds tracks and orders where that is NP-hard, and the `general` model takes all the rest, each within a
`budget`. `reasons` and `wording` say why nothing fits. Boxes go to `plane`, and arcs to `circle`.
Small, plain instances take the same kernels in `sets`, with no Python between them.
"""
