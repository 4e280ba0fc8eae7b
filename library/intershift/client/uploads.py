"""Request bodies that can be sent again, and that take no more memory as they grow."""

import gzip
import json
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias, cast

import msgspec

from intershift.errors import InvalidInstance, ReadingWarning, quote

if TYPE_CHECKING:
    from intershift.instance import Instance

#: One instance: checked already, a document, or a document as one line of JSON.
InstanceLike: TypeAlias = "Instance | Mapping[str, Any] | bytes"
#: Many: any iterable of those, or a file in a format that the service reads, by path or open in binary.
Instances: TypeAlias = "Iterable[InstanceLike] | str | os.PathLike[str] | IO[bytes]"

_BLOCK = 1 << 18
_KEPT_IN_MEMORY = 1 << 22


@dataclass
class Upload:
    """A body in a file, which every try reads from its beginning."""

    file: IO[bytes]
    media_type: str
    filename: str | None = None
    compressed: bool = False

    @property
    def headers(self) -> dict[str, str]:
        headers = {"Content-Type": self.media_type, "Content-Length": str(self.file.seek(0, os.SEEK_END))}
        return headers | {"Content-Encoding": "gzip"} if self.compressed else headers

    def blocks(self) -> Iterator[bytes]:
        self.file.seek(0)
        while block := self.file.read(_BLOCK):
            yield block


@contextmanager
def upload_of(instances: Instances, compress: bool) -> Iterator[Upload]:
    """Files go as they are. What can be read only once, such as a generator or a pipe, is copied first."""
    with ExitStack() as stack:
        filename = None
        if isinstance(instances, str | os.PathLike):
            path = Path(instances)
            filename = os.fsencode(path.name).decode(errors="replace")
            instances = stack.enter_context(path.open("rb"))
            if instances.seekable():
                yield Upload(instances, "application/octet-stream", filename)
                return
        copy = stack.enter_context(tempfile.SpooledTemporaryFile(_KEPT_IN_MEMORY))
        if hasattr(instances, "read"):
            shutil.copyfileobj(cast(IO[bytes], instances), copy)
            yield Upload(copy, "application/octet-stream", filename)
        else:
            _write_lines(instances, copy, compress)
            yield Upload(copy, "application/x-ndjson", compressed=compress)


def warn_of(answer: Mapping[str, Any]) -> None:
    """Pass the service's warnings about a file to whoever sent it, as `intershift.read` would."""
    for text in answer.get("warnings") or ():
        warnings.warn(text, ReadingWarning, stacklevel=3)


def _write_lines(instances: Iterable[InstanceLike], file: IO[bytes], compress: bool) -> None:
    if isinstance(instances, Mapping | bytes) or hasattr(instances, "to_dict"):
        raise InvalidInstance(
            f"expected a list of instances or a file, not one {type(instances).__name__}; "
            "put a single instance in a list, and pass a table through intershift.read"
        )
    with ExitStack() as stack:
        sink = stack.enter_context(gzip.GzipFile("", "wb", 1, file, mtime=0)) if compress else file
        for instance in instances:
            sink.write(encode(instance) + b"\n")


def encode(instance: InstanceLike) -> bytes:
    """An instance as one line of JSON, without its line end."""
    if isinstance(instance, bytes):
        return instance.replace(b"\n", b" ").replace(b"\r", b" ")
    document = instance.to_dict() if hasattr(instance, "to_dict") else instance
    line = msgspec.json.encode(document, enc_hook=_plain)
    if b"null" in line:
        # msgspec writes NaN as null, which means "use the default". Spelled out, the service refuses it.
        return json.dumps(msgspec.to_builtins(document, enc_hook=_plain), separators=(",", ":")).encode()
    return line


def _plain(value: Any) -> Any:
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if getattr(getattr(value, "dtype", None), "kind", None) == "M" and not hasattr(value, "iloc"):
        return value.astype(str).tolist()  # NumPy would list its finer date-times as bare nanoseconds.
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "columns"):
        return {name: value[name] for name in value.columns}
    raise InvalidInstance(f"{quote(value)} cannot be sent as JSON")
