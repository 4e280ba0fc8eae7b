"""From the user's floats to whole ticks and back, so that no engine has to round.

On the way in, `conversion` makes a `Problem` at the `scale` that holds every number, with its `weights` and
the `rules` of a timetable, whose weekly hours are spelled out to a `horizon`. `whole` checks that nothing
overflows. On the way out, `restoring` makes a solution, `rounding_repair` closes the misses in the last bits
that this can leave, and `tracks` says which room each interval gets.
"""
