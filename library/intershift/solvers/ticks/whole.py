"""The one place where floats become whole numbers, so that none can wrap round unnoticed."""

import numpy as np

from intershift.arithmetic import Floats, Ints
from intershift.errors import InvalidInstance
from intershift.solvers.core.problem import FAR

_TOO_FAR = "the numbers lie too far apart to compute with exactly; use a coarser unit or round them"


def in_range(values: Floats | float, scale: float) -> bool:
    """Whether the finite values, multiplied by `scale`, leave room for the solvers to add a few of them."""
    sizes = np.abs(values)
    return bool(np.max(sizes, initial=0, where=np.isfinite(sizes)) * scale <= FAR // 2)


def require_range(largest: float, field: str = "intervals") -> None:
    """Guard a kernel, which cannot raise, before or after it converts numbers of up to this size."""
    if not largest <= FAR // 2:
        raise InvalidInstance(_TOO_FAR, field)


def to_whole(values: Floats, scale: float, factor: int = 1, field: str = "intervals") -> Ints:
    """Round `values * scale`, then multiply by `factor`. An infinite value becomes `FAR` with its sign."""
    finite = np.isfinite(values)
    scaled = np.rint(np.where(finite, values, 0) * scale)
    require_range(float(np.abs(scaled).max(initial=0)) * factor, field)
    return np.where(finite, scaled.astype(np.int64) * factor, np.where(values < 0, -FAR, FAR))
