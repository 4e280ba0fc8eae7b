"""Good placements of boxes that must not overlap.

`shelves` and `vacancies` give a first one. `annealing` finds a better guide, in which boxes may still overlap
a little, and `legalisation` turns that into a placement.
"""
