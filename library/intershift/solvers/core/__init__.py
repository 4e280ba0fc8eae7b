"""What all engines share.

- The model: a `problem` on whole ticks, its `objective`, and the `incumbent`, or best answer so far.
- Control: the `budget` of time and cores, and the loop of the `decomposition` into groups.
- Methods that several engines use: running `cp_sat`, the `volume` algorithm, the `deletion` filter for
  conflicts, and the sweep that finds an `overload`.
- Small tools: `tolerances`, `sorting`, and for kernels a `heap` and `random` numbers.
"""
