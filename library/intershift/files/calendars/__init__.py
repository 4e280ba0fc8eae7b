"""iCalendar as a sheet: `reader` has it parsed in a `process`, and `events` moves an event's text."""
