"""Positions are whole numbers, but costs are floats. These say how far a cost can be trusted."""

# Two costs are equal if they differ by less than this share, since sums in another order may.
SAME_COST = 2.0**-43
# A generous share of a sum for each of its terms, which a bound gives up so that rounding cannot falsify it.
SUM_ERROR = 2.0**-46
# A value that came through a root, a division or a linear program is moved to the safe side by this share.
SAFETY = 1e-9
