"""Dates, times of day and durations, to and from the microseconds that they are held in.

- In: `parsing` reads one time, with `month_names`, and `moments` a column of them. `durations` reads
  lengths, `hours` weekly opening hours, and `zones` finds offsets.
- Out: `iso` writes them for programs, and `spelling` as a user's own example is written.
"""

from intershift.times.durations import format_duration

__all__ = ["format_duration"]
