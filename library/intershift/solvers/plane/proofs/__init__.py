"""Proofs and bounds for boxes that must not overlap.

`groups` solves small tangles by `branching`, which `overlap_bounds` guides. `crowding` bounds large ones by
their area, and `cp_sat` decides whether the boxes fit at all, and how few must move.
"""
