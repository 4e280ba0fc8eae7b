"""A timetable as a CP-SAT `model`: the `interval_model`, or the `time_indexed_model`.

`solving` chooses between them and takes the criteria in turn. `large_neighbourhoods` does so for a few tasks
at a time. Those two can be imported without loading OR-Tools.
"""
