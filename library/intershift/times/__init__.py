"""Dates, times of day and durations, to and from the microseconds that they are held in.

- In: `parsing` reads one time, with `month_names` and the `abbreviations` of zones, and `moments` a column of
  them. `durations` reads lengths, `weekdays` days such as MWF, `hours` weekly opening hours, and `zones`
  finds offsets.
- Out: `iso` writes them for programs, and `spelling` in every other form, as an example is written.
"""

from intershift.times.durations import format_duration

__all__ = ["format_duration"]
