"""Keep the garbage collector off the modules that a command loads, which live as long as it does."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_A_COLLECTION = 200_000


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """Searching Numba's or SQLAlchemy's modules for garbage as they load is a sixth of the loading."""
    before = gc.get_threshold()
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*before)
