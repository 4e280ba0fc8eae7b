"""Lower bounds for a timetable, and placements that are guided by them.

`variables` lists time-indexed variables on a `lattice`, after `coarsening` if the numbers are too fine.
`lagrangian` finds multipliers for them, and `bounds` puts those to use.
"""
