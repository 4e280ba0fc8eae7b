"""`complete`, for boxes: the best `point`, or under `moved` the one that has the `fewest_moved`."""
