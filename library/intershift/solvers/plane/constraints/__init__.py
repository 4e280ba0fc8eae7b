"""The cheapest shifts once it is decided on which side of each other the boxes lie.

`compaction` takes those sides from a rough placement. The `active_set` solver then works on each axis alone,
and `coupling` on both where the objective or `max_move` ties them together.
"""
