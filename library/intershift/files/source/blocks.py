"""Any source of bytes as a stream of decompressed blocks of bounded size."""

import io
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from isal import isal_zlib

from intershift.errors import InvalidFile, quote
from intershift.files.source.limits import DEFAULT_LIMITS, Cancel, Limits, poll, within_memory

Blocks = Iterator[bytes]

# Small enough that the arrays made from one block stay in the processor's cache.
BLOCK_BYTES = 1 << 18
_MOST_IN_MEMORY = 256 << 20
_GZIP_MARK = b"\x1f\x8b"
GZIP_WINDOW = 16 + isal_zlib.MAX_WBITS


def open_blocks(source: Any, limits: Limits, cancelled: Cancel = None) -> Blocks:
    """The content of a path, a file, bytes or an iterable of bytes, gzipped or not."""
    sizes = [0, 0, 0]

    def watched(blocks: Blocks, layer: int) -> Blocks:
        for block in _capped(blocks, limits, "total_bytes"):
            poll(cancelled)
            sizes[layer] += len(block)
            limits.check_expansion(sizes[0], sizes[layer])
            yield block

    blocks = watched(_raw_blocks(source), 0)
    # Twice, since a client may compress a .gz file again for transport.
    for layer in (1, 2):
        head, blocks = peek(blocks, len(_GZIP_MARK))
        if head.startswith(_GZIP_MARK):
            blocks = watched(_gunzip(blocks), layer)
    return blocks


def refusing_barren(blocks: Blocks, limits: Limits) -> Blocks:
    """Text that does not go on for ever without saying anything."""
    run = 0
    for block in blocks:
        if run + len(block) - len(block.lstrip()) > limits.barren_bytes:
            raise limits.exceeded("barren_bytes")
        said = len(block.rstrip())
        run = len(block) - said + (0 if said else run)
        yield block


def counting_cells(blocks: Blocks, limits: Limits, cells_in: Callable[[bytes], int]) -> Blocks:
    """A table that is refused as soon as it has too many cells, and so before it is held whole.

    No cell takes less than a byte, so counting waits until there are more bytes than cells are allowed. Past
    the limit on bytes, that one is named.
    """
    uncounted, size, cells = [], 0, 0
    for block in blocks:
        uncounted.append(block)
        size += len(block)
        if limits.table_cells < size <= limits.table_bytes:
            cells += sum(map(cells_in, uncounted))
            limits.check_cells(cells)
            uncounted.clear()
        yield block


def peek(blocks: Blocks, size: int) -> tuple[bytes, Blocks]:
    """At least the first `size` bytes, if there are as many, and the stream from its beginning."""
    head = bytearray()
    while len(head) < size and (block := next(blocks, None)) is not None:
        head += block
    return bytes(head), chain([bytes(head)], blocks)


def _capped(blocks: Blocks, limits: Limits, limit: str) -> Blocks:
    room = getattr(limits, limit)
    for block in blocks:
        room -= len(block)
        if room < 0:
            raise limits.exceeded(limit)
        yield block


def gather(blocks: Blocks, limits: Limits, limit: str, size: int = 0) -> bytes:
    """The whole stream, which is never held twice. A long one waits on disk until it is known to fit.

    One whose `size` is known to be past the `limit` is not read at all.
    """
    if size > getattr(limits, limit):
        raise limits.exceeded(limit)
    content, capped = io.BytesIO(), _capped(blocks, limits, limit)
    for block in capped:
        content.write(block)
        if content.tell() > _MOST_IN_MEMORY:
            with tempfile.TemporaryFile() as file:
                file.write(content.getbuffer())
                content.close()
                file.writelines(capped)
                file.seek(0)
                return file.read()
    return content.getvalue()


def whole_file(source: Any, limits: Limits = DEFAULT_LIMITS, cancelled: Cancel = None) -> bytes:
    """The unpacked content of a source that must be held at once."""
    limits = within_memory(limits)
    return gather(open_blocks(source, limits, cancelled), limits, "table_bytes", size_of(source))


def size_of(source: Any) -> int:
    """The unpacked size of a path or of bytes, or less where that does not show without reading all."""
    is_a_file = isinstance(source, str | os.PathLike) and Path(source).is_file()
    if not is_a_file and not isinstance(source, bytes):
        return 0
    with io.BytesIO(source) if isinstance(source, bytes) else Path(source).open("rb") as file:
        head, size = file.read(BLOCK_BYTES), file.seek(0, os.SEEK_END)
        if size <= BLOCK_BYTES or not head.startswith(_GZIP_MARK):
            return size
        file.seek(-4, os.SEEK_END)
        stated = int.from_bytes(file.read(), "little")
    # gzip ends in its size, unless it is cut short. So that counts only if the beginning bears it out.
    unpacked = 0
    with suppress(InvalidFile):
        for block in _gunzip(iter([head])):
            unpacked += len(block)
    return stated if stated < 1.25 * size * unpacked / len(head) else size


def in_blocks(content: bytes | bytearray) -> Blocks:
    return (bytes(content[at : at + BLOCK_BYTES]) for at in range(0, len(content), BLOCK_BYTES))


def _raw_blocks(source: Any) -> Blocks:
    if isinstance(source, str | os.PathLike):
        yield from _file_blocks(Path(source))
        return
    if isinstance(source, bytes | bytearray):
        source = [source]
    elif hasattr(source, "read"):
        # Unlike a file that the caller opened as text, standard input has no encoding that anyone chose.
        file = getattr(source, "buffer", source) if source is sys.stdin else source
        read = partial(file.read, BLOCK_BYTES)
        source = iter(lambda: read() or None, None)
    elif not isinstance(source, Iterable):
        source = [source]
    for piece in source:
        if not isinstance(piece, str | bytes | bytearray):
            raise InvalidFile(f"cannot read {quote(piece)}; give a path, a file, bytes or a DataFrame")
        yield from in_blocks(piece.encode(errors="replace") if isinstance(piece, str) else piece)


def _file_blocks(path: Path) -> Blocks:
    try:
        with path.open("rb") as file:
            yield from iter(partial(file.read, BLOCK_BYTES), b"")
    except OSError as error:
        raise InvalidFile(f"cannot read {path}: {error.strerror}") from error


def _gunzip(blocks: Blocks) -> Blocks:
    """ISA-L unpacks two to three times as fast as zlib.

    It may hold output back after it has taken all input.
    """
    member = isal_zlib.decompressobj(GZIP_WINDOW)
    try:
        for block in blocks:
            has_more = False
            while block or has_more:
                if member.eof:
                    # A file may hold several members, and tapes pad the last with zeros.
                    if not (block := block.lstrip(b"\0")):
                        break
                    member = isal_zlib.decompressobj(GZIP_WINDOW)
                yield (piece := member.decompress(block, BLOCK_BYTES))
                has_more = len(piece) == BLOCK_BYTES
                block = member.unused_data if member.eof else member.unconsumed_tail
    except isal_zlib.error as error:  # type: ignore[misc]  # Its stub declares no class.
        raise InvalidFile(f"the gzip data is damaged ({error})") from None
    if not member.eof:
        raise InvalidFile("the gzip data is cut short")
