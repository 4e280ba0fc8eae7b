"""The library's tests are of the compiled kernels, from the first on, unless they say otherwise."""

import pytest

from intershift.compiled import compile_from_now_on


@pytest.fixture(autouse=True)
def _compiling():
    """A command that ran in this process has told the kernels to expect a short life."""
    compile_from_now_on()
