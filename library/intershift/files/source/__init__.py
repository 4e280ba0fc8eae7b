"""Bytes from anywhere: unpacked `blocks`, their `encodings`, and the `limits` on how many.

A parser that a hostile file could run away with is `isolated` in a process.
"""
