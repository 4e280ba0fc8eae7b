"""From the user's floats to whole ticks and back, so that no solver rounds.

`gridding.to_grid` goes in, at the `scale` that holds every number. `restoring.restore` comes out, and
`mending` closes the last-bit misses that this can leave. `timetables` adds their rules on the way in, and
`tracks` deals the rooms on the way out. `sets` takes many plain instances both ways at once.
"""
