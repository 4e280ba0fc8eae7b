"""Timetables: weeks, projects, tardiness, a whole term and relays, beside other tools."""
