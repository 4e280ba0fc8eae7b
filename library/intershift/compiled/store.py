"""Compiled kernels on disk. This reaches into Numba, and leaves the work to it where it does not fit."""

import hashlib
import pickle
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.runtime import rtsys


class KernelStore(caching.FunctionCache):  # type: ignore[misc]
    """What `cache=True` sets up, but quicker to load from, and safe for workers that start together.

    Numba numbers its files and lists them in an index, so two processes that compile at once can leave the
    index pointing at the other's code. Here a file is named after all that its code depends on. One that
    is damaged or cannot be written only costs another compilation.
    """

    _fits = True

    def load_overload(self, *given: Any) -> Any:
        try:
            return self._load(*given)
        except Exception:
            self._fits = False
            return super().load_overload(*given)

    def save_overload(self, *given: Any) -> None:
        if self._fits:
            with suppress(Exception):
                return self._save(*given)
        super().save_overload(*given)
        return None

    def _load(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it could ever compile, which takes a third of a small run.
        # Stored code needs only the memory allocator.
        rtsys.initialize(context)
        try:
            stored = self._path(signature, context.codegen()).read_bytes()
        except OSError:
            # Numba's own files are there only if `_save` did not fit.
            return super().load_overload(signature, context) if self._cache_file._load_index() else None
        if hashlib.sha256(stored[32:]).digest() != stored[:32]:
            return None
        return self._impl.rebuild(context, pickle.loads(stored[32:]))

    def _save(self, signature: Any, compiled: Any) -> None:
        if not self._impl.check_cachable(compiled):
            return
        code, path = serialize.dumps(self._impl.reduce(compiled)), self._path(signature, compiled.codegen)
        draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
        with suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path:
        """The key covers the argument types and the processor, and the stamp covers the source file."""
        causes = self._index_key(signature, codegen), self._impl.locator.get_source_stamp(), numba.__version__
        digest = hashlib.sha256(repr(causes).encode()).hexdigest()[:24]
        return Path(self.cache_path, f"{self._impl.filename_base}.{digest}.nbc")
