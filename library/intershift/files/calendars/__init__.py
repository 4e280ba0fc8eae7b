"""iCalendar as a sheet.

`reader` has it parsed in a `process`, which names its `zones` and works out the `occurrences` of its
`series`. `reach` decides how far around the other events those count. `text` finds the parts of a calendar,
`zone_names` tells its zones apart, and `events` moves one.
"""
