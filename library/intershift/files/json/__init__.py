"""JSON and JSON Lines: `splitting` cuts the stream into instances, and `reader` makes entries of them."""
