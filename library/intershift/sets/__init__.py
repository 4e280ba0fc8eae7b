"""Many small instances laid end to end, so that one compiled call serves them all.

`plain` says which instances can be, and holds such a set. `collecting` makes sets of whatever `solve` takes,
and `solved` holds their answers. `text` reads and writes both as JSON.
"""
