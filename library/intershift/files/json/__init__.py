"""JSON and JSON Lines: `splitting` cuts the stream into instances, and `reader` makes entries of them.

`records` tells another tool's JSON from our own, and has it read as a table.
"""
