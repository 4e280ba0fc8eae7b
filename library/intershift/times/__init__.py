"""Dates, times of day and durations, to and from the seconds that the solvers see."""

from intershift.times.durations import format_duration

__all__ = ["format_duration"]
