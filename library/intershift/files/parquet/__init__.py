"""Parquet as a sheet. Its `reader` needs PyArrow, which is an extra."""

from importlib.util import find_spec

from intershift.errors import InvalidFile


def require_pyarrow() -> None:
    """Call this before importing a module that needs it."""
    if find_spec("pyarrow") is None:
        raise InvalidFile("Parquet needs an extra: pip install 'intershift[parquet]', or use CSV instead")
