"""Timetables: job shops, projects, weeks, tardiness, a whole term and relays, beside other tools."""
