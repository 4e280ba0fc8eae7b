"""A problem seen as tasks that take resources.

`building` makes the `timetable`. Its `openings` say where a task may lie, and `clashes` which tasks collide.
"""
