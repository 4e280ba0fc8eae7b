"""Say why there is no placement, in the user's terms.

`limits` words what bounds, pins and a kept order rule out, and `timetables` what the rules of a timetable do.
`names` says how a sentence calls the culprits. Boxes and arcs have their own reasons, beside their solvers.
"""
