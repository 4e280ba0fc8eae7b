"""The library's tests are of the compiled kernels, from the first on, unless they say otherwise."""

from intershift.compiled import compile_from_now_on

compile_from_now_on()
