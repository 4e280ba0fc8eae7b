"""The algorithms. Data runs one way, from a front end through the dispatcher to an engine and back.

| Stage | Where |
|---|---|
| A front end for each kind of shape | `line`, `circle`, `plane` |
| To whole numbers, which makes a `Problem`, and back | `ticks` |
| Split off what a faster engine can solve | `presolve` |
| The table of engines, and what each supports | `dispatch` |
| Engines for a known order | `exact` (the paper's algorithms), `difference` (GLOP and descent) |
| Engines that search | `machines`, `timetable`, `connectivity` |
| The `result`, or why nothing fits | `explain` |

All of them stand on `core`. `batch` runs the exact kernels on many small instances, with no Python between.
"""
