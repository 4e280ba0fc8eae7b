"""Bytes from anywhere: unpacked `blocks`, their `encodings`, and the `limits` on how many."""
