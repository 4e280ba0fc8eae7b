"""JSON and JSON Lines: `splitting` cuts the stream into instances, and `reader` makes entries of them.

Another tool's JSON is a table: `finding` looks for its lists, and `records` lays the chosen one out.
"""
