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


class _ReadOnlyLocator(caching.InTreeCacheLocator):  # type: ignore[misc]
    """The last resort. Numba's own locators refuse a folder that they cannot write to."""

    def ensure_cache_path(self) -> None:
        pass


class _Files(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (*caching.CompileResultCacheImpl._locator_classes, _ReadOnlyLocator)


class KernelStore(caching.FunctionCache):  # type: ignore[misc]
    """What `cache=True` sets up, but quicker to load from, and safe for workers that start together.

    Numba numbers its files and lists them in an index, so two processes that compile at once can leave the
    index pointing at the other's code. Here a file is named after all that its code depends on. One that
    is damaged or cannot be written only costs another compilation. Code is also read from folders that
    cannot be written, as in a read-only container.
    """

    _impl_class = _Files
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
        with suppress(OSError):
            super().save_overload(*given)
        return None

    def _load(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it could ever compile, which takes a third of a small run.
        # Stored code needs only the memory allocator.
        rtsys.initialize(context)
        name = self._path(signature, context.codegen()).name
        for folder in self._folders():
            with suppress(OSError):
                stored = Path(folder, name).read_bytes()
                if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                    return self._impl.rebuild(context, pickle.loads(stored[32:]))
        # Numba's own files are there only if `_save` did not fit.
        return super().load_overload(signature, context) if self._cache_file._load_index() else None

    def _folders(self) -> list[str]:
        """The one that is written to, and those that Numba would have preferred if it could write there."""
        locators = [caching.InTreeCacheLocator, caching.UserWideCacheLocator]
        if numba.config.CACHE_DIR:
            locators.insert(0, caching.UserProvidedCacheLocator)
        source = self._py_func.__code__.co_filename
        folders = [locator(self._py_func, source).get_cache_path() for locator in locators]
        is_written = self.cache_path in folders and not isinstance(self._impl.locator, _ReadOnlyLocator)
        return folders[: folders.index(self.cache_path) + 1] if is_written else [self.cache_path, *folders]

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
