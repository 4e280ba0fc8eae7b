"""Compare solutions to the bit."""

import numpy as np


def bits(solution):
    """All but the time, in a form that tells 0.0 from -0.0 and from 0."""
    values = {name: getattr(solution, name) for name in solution.__slots__ if name != "seconds"}
    return {
        name: (value.dtype, value.tobytes())
        if isinstance(value, np.ndarray) and value.dtype != object
        else repr(value)
        for name, value in values.items()
    }
