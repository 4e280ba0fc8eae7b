"""Compile with less repetition than Numba has.

This reaches into Numba, and is left out where it does not fit.

Numba optimises each function by itself, then twice more with all that it calls, and makes machine code of
the lot. For a search whose kernels call each other six deep, that is over half the time of compiling.
"""

import gc
from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The code of a kernel that Python calls. It is optimised as a whole, once its callees are linked in."""

    def _optimize_functions(self, module: Any) -> None:
        """Numba would set up its passes for each function that is merely declared, too."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _UncountedLibrary(_Library):
    """Numba's first pass over the whole is there to prune the counting of references, and here is none."""

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _LinkOnlyLibrary(_Library):
    """The code of a kernel that only others call. They optimise it, and make machine code of it."""

    @property
    def codegen(self) -> Any:
        """Without machine code there is no place for the function's environment, which no kernel reads."""
        return SimpleNamespace(set_env=lambda name, environment: None)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        flags = self.state.flags
        kind = _Library if flags.nrt else _UncountedLibrary
        if flags.no_cpython_wrapper:
            kind = _LinkOnlyLibrary
        self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        # Nearly all that is made here lives until the end, so looking for garbage would only take time.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()
